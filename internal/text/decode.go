// Package text reads the text in users' files, and writes numbers and lists
// for people.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const byteOrderMark = "\ufeff"

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*encoding=["']([\w-]+)`)

// Decode returns a file's text as UTF-8 with plain line ends. It follows a
// byte-order mark or an XML declaration, knows UTF-16 without either, and takes
// other text that is not UTF-8 as Windows-1252, with a warning.
func Decode(data []byte) (decoded []byte, warning string, err error) {
	from := wideEncoding(data)
	if from == nil && !utf8.Valid(data) {
		data = bytes.TrimPrefix(data, []byte(byteOrderMark))
		if name := declaredEncoding.FindSubmatch(data[:min(len(data), 200)]); name != nil && !bytes.HasPrefix(bytes.ToLower(name[1]), []byte("utf")) {
			from, _ = htmlindex.Get(string(name[1])) // an unknown name counts as none
		}
		if mended, ok := mendStrayBytes(data); from == nil && ok {
			data, warning = mended, "the text is UTF-8 but for a few bytes, which were read as Windows-1252"
		} else if from == nil {
			from, warning = charmap.Windows1252, "the text is not UTF-8, and was read as Windows-1252"
		}
	}
	if from != nil {
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return nil, "", fmt.Errorf("cannot decode the text: %w", err)
		}
	}
	if bytes.HasPrefix(data, []byte("\x1f")) && bytes.IndexByte(data, 0) >= 0 {
		return nil, "", errors.New("the file is compressed; unpack it first")
	}
	// DOS ends a file with Ctrl-Z.
	data = bytes.TrimSuffix(bytes.TrimLeft(data, byteOrderMark), []byte("\x1a"))
	if bytes.IndexByte(data, '\r') >= 0 {
		data = bytes.ReplaceAll(bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	return data, warning, nil
}

// mendStrayBytes reads as Windows-1252 only those bytes that are not UTF-8, and
// reports whether they are outnumbered, as when one name was pasted in.
func mendStrayBytes(data []byte) (mended []byte, ok bool) {
	lead := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size > 1 {
			lead++
		} else if r == utf8.RuneError {
			r, lead = charmap.Windows1252.DecodeByte(data[0]), lead-1
		}
		mended, data = utf8.AppendRune(mended, r), data[size:]
	}
	return mended, lead >= 0
}

// wideEncoding recognises UTF-16 and UTF-32, by a byte-order mark or by the
// zero bytes of the first two characters.
func wideEncoding(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	zeros := func(at int) bool {
		return len(data) >= 4 && data[at] == 0 && data[at+2] == 0 && data[1-at] != 0 && data[3-at] != 0
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe") || zeros(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff") || zeros(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
