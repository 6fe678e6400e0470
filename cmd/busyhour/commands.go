package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/internal/text"
)

// families summarise the first words of two-word commands.
var families = map[string]string{
	"design":   "Design a network by one of the methods",
	"simulate": "Simulate a network under one of the models",
	"compare":  "Compare routing policies on the very same calls",
	"ss7":      "Check, drill and update the routing tables of a signalling network",
}

// newRoot builds the command tree from the library's table. A command that
// ends in a finding sets the status.
func newRoot(status *int) *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use: "busyhour", Version: experiments.Version(), SilenceErrors: true, SilenceUsage: true,
		Short: "Design a telecom network, then test it under wrong forecasts and failures",
		Long: `busyhour designs a telecom network, then shows by simulation whether the design
holds when the forecast is wrong and things fail.

Calls and circuits: start from traffic in erlangs, and a target for blocking.
  busyhour study example:europe
  Then design, harden and simulate calls; for a signalling network, ss7.

IP: start from the routers' topology, and a traffic matrix or link counters.
  busyhour study example:isp
  Then drill, design weights and harden; with counters alone, estimate first.

Exit status: 0 done; 1 a finding, such as a missed target; 2 bad usage or input;
130 interrupted.`,
	}
	root.SetUsageFunc(writeUsage)
	root.SetFlagErrorFunc(explainFlagError)
	parents := map[string]*cobra.Command{"": root}
	for _, command := range experiments.Commands() {
		family, name, nested := strings.Cut(command.Name, " ")
		if !nested {
			family, name = "", family
		}
		if parents[family] == nil {
			parents[family] = &cobra.Command{Use: family, Short: families[family], RunE: requireMember,
				FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true}}
			root.AddCommand(parents[family])
		}
		parents[family].AddCommand(newCommand(name, command, status))
	}
	root.AddCommand(newReportCommand(), newSchemaCommand())
	return root
}

func requireMember(family *cobra.Command, args []string) error {
	var names []string
	for _, member := range family.Commands() {
		names = append(names, member.Name())
	}
	if len(args) == 0 {
		return fmt.Errorf("%s needs one of: %s", family.Name(), strings.Join(names, ", "))
	}
	return fmt.Errorf("%s: %q is not one of %s%s", family.Name(), args[0], strings.Join(names, ", "), text.Suggest(args[0], names))
}

func newCommand(name string, command experiments.Command, status *int) *cobra.Command {
	cmd := &cobra.Command{
		Use: name + " " + command.Args, Short: command.Summary, Long: command.Summary + ".\n\n" + command.Help,
		Example: "  " + strings.ReplaceAll(command.Example, "\n", "\n  "),
	}
	settings := addParameters(cmd, command)
	out := addOutputFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := out.check(); err != nil {
			return err
		}
		bar := newProgressBar()
		result, err := experiments.Execute(cmd.Context(), command.Name, experiments.Request{Args: args, Settings: settings, Outputs: out.paths(), Progress: bar.show})
		bar.clear()
		if result == nil {
			return err
		}
		if result.Finding {
			*status = exitFinding
		}
		return errors.Join(err, out.write(cmd.Context(), result))
	}
	return cmd
}
