package designs

func init() {
	blockValidators = append(blockValidators, validateConcentrators, validateCables)
	auditors["concentrators"] = auditConcentrators
	auditors["cables"] = auditCables
}
