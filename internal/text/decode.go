// Package text reads the text in users' files, and writes numbers and lists
// for people.
package text

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Decode returns a file's text as UTF-8 with plain line ends. It follows a
// byte-order mark, and takes other text that is not UTF-8 as Windows-1252,
// with a warning.
func Decode(data []byte) (decoded []byte, warning string, err error) {
	decoded, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if err == nil && !utf8.Valid(decoded) {
		warning = "the text is not UTF-8, and was read as Windows-1252"
		decoded, err = charmap.Windows1252.NewDecoder().Bytes(decoded)
	}
	if err != nil {
		return nil, "", fmt.Errorf("cannot decode the text: %w", err)
	}
	return bytes.ReplaceAll(bytes.ReplaceAll(decoded, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n")), warning, nil
}
