package designs

func init() {
	blockValidators = append(blockValidators, validateCFA, validateVPaths)
	auditors["multihour"] = auditMultihour
	auditors["cfa"] = auditCFA
	auditors["vpaths"] = auditVPaths
}
