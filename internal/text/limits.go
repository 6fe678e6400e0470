package text

// Limits on any input, each far above real use.
const (
	// MaxFileSize is the most bytes that a file may hold, or a workbook unpack to.
	MaxFileSize = 256 << 20
	// MaxDepth is the deepest nesting of lists, fields or elements.
	MaxDepth = 100
	// MaxValues is the most values, cells or elements in a file.
	MaxValues = 30_000_000
)

// TooLarge is the error for an input past MaxFileSize.
func TooLarge(file string) error {
	return Errorf(file, 0, "the file is larger than the limit of %d MiB", MaxFileSize>>20)
}

// TooDeep is the error for an input past MaxDepth.
func TooDeep(file string, line int) error {
	return Errorf(file, line, "the nesting is deeper than the limit of %d levels", MaxDepth)
}

// TooManyValues is the error for an input past MaxValues.
func TooManyValues(file string) error {
	return Errorf(file, 0, "the file holds more than the limit of %s", Count(MaxValues, "value"))
}
