package designs

func init() {
	blockValidators = append(blockValidators, validateConcentrators, validateSwitches, validateCables)
	auditors["concentrators"] = auditConcentrators
	auditors["switches"] = auditSwitches
	auditors["cables"] = auditCables
}
