package designs

func init() {
	blockValidators = append(blockValidators, validatePNNI)
}
