package designs

// Mesh is the mesh block of a network file.
type Mesh struct{}
