package formats

import "slices"

func init() {
	readers = slices.Insert(readers, 0,
		reader{name: "holmberg", recognises: isHolmberg, read: readHolmberg},
		reader{name: "steinlib", recognises: isSteinLib, read: readSteinLib},
	)
}
