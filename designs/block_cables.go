package designs

// Cables is the cables block of a network file.
type Cables struct{}
