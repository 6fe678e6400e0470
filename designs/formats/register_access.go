package formats

import "slices"

func init() {
	readers = slices.Insert(readers, 0, reader{name: "holmberg", recognises: isHolmberg, read: readHolmberg})
}
