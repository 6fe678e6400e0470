package designs

// PNNI is the pnni block of a network file.
type PNNI struct{}
