package designs

// Switches is the switches block of a network file.
type Switches struct{}
