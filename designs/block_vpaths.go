package designs

// VPaths is the vpaths block of a network file.
type VPaths struct{}
