package designs

// Rings is the rings block of a network file.
type Rings struct{}
