package experiments

func init() {
	otherCommands = append(otherCommands, convertCommand)
}
