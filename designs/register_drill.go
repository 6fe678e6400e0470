package designs

func init() {
	blockValidators = append(blockValidators, validateRings)
	auditors["rings"] = auditRings
}
