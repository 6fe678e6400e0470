package experiments

func init() {
	otherCommands = append(otherCommands, ss7CheckCommand, ss7PlanCommand)
}
