package designs

func init() {
	blockValidators = append(blockValidators, validateBridges)
	auditors["bridges"] = (*audit).bridged
}
