package designs

// Bridges is the bridges block of a network file.
type Bridges struct{}
