package designs

// Concentrators is the concentrators block of a network file.
type Concentrators struct{}
