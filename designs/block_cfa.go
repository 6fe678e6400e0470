package designs

// CFA is the cfa block of a network file.
type CFA struct{}
