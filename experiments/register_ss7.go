package experiments

func init() {
	otherCommands = append(otherCommands, ss7CheckCommand, ss7DrillCommand, ss7PlanCommand)
}
