package designs

func init() {
	blockValidators = append(blockValidators, validateConcentrators)
	auditors["concentrators"] = auditConcentrators
}
