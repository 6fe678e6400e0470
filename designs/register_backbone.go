package designs

func init() {
	blockValidators = append(blockValidators, validateCFA)
	auditors["multihour"] = auditMultihour
	auditors["cfa"] = auditCFA
}
