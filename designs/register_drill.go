package designs

func init() {
	blockValidators = append(blockValidators, validateMesh, validateRings)
	auditors["mesh"], auditors["rings"] = auditMesh, auditRings
}
