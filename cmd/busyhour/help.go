package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const helpWidth = 100

// flagGroups heads the values of the `group` tag, in the order that help lists them.
var flagGroups = []struct{ tag, heading string }{
	{"target", "Target"},
	{"failures", "Failure"},
	{"error", "Forecast Error"},
	{"restoration", "Restoration"},
	{"method", "Method"},
	{"model", "Model"},
	{"traffic", "Traffic"},
	{"input", "Input"},
	{"run", "Run"},
	{"slurm", "Slurm"},
	{"output", "Output"},
}

type commandGroup struct {
	heading string
	names   []string
}

// commandGroups sorts the members of each command by purpose.
var commandGroups = map[string][]commandGroup{
	"busyhour": {
		{"Plan a network", []string{"study", "design", "harden", "economics"}},
		{"Test a design", []string{"check", "drill", "robustness", "ss7"}},
		{"Simulate and experiment", []string{"simulate", "compare", "run"}},
		{"Prepare files and reports", []string{"info", "estimate", "convert", "report", "schema"}},
		{"Get help", []string{"help", "completion"}},
	},
	"design": {
		{"Buy capacity for a topology", []string{"sizing", "multihour", "cfa"}},
		{"Route over the capacity in place", []string{"weights", "segments", "vpaths"}},
		{"Build a backbone that survives a cut", []string{"mesh", "rings"}},
		{"Lay out an access or campus network", []string{"concentrators", "switches", "cables", "bridges"}},
	},
	"simulate": {
		{"Calls and circuits", []string{"calls", "pnni"}},
		{"Packets and frames", []string{"packets", "bridges"}},
	},
	"compare": {{"Calls and circuits", []string{"calls", "pnni"}}},
	"ss7": {
		{"Test the tables", []string{"check", "drill"}},
		{"Change them", []string{"plan"}},
	},
}

const groupAnnotation = "group"

func setGroup(flag *pflag.Flag, group string) {
	flag.Annotations = map[string][]string{groupAnnotation: {group}}
}

func groupAsOutput(cmd *cobra.Command, flags ...string) {
	for _, name := range flags {
		setGroup(cmd.Flags().Lookup(name), "output")
	}
}

// writeUsage is cobra's usage, with commands and flags grouped. Scripts read the
// commands from the paragraph "Available Commands:", and the flags from the first "Flags:".
func writeUsage(cmd *cobra.Command) error {
	var out strings.Builder
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(&out, "Usage:\n  %s [command]\n", cmd.CommandPath())
	} else {
		fmt.Fprintf(&out, "Usage:\n  %s\n", cmd.UseLine())
	}
	if cmd.HasExample() {
		fmt.Fprintf(&out, "\nExamples:\n%s\n", cmd.Example)
	}
	writeCommands(&out, cmd)
	writeFlags(&out, cmd)
	if cmd.HasAvailableSubCommands() {
		fmt.Fprintf(&out, "\nUse \"%s [command] --help\" for more information about a command.\n", cmd.CommandPath())
	}
	_, err := io.WriteString(cmd.OutOrStderr(), out.String())
	return err
}

func writeCommands(out *strings.Builder, cmd *cobra.Command) {
	left := slices.DeleteFunc(slices.Clone(cmd.Commands()), func(member *cobra.Command) bool { return member.Hidden })
	if len(left) == 0 {
		return
	}
	out.WriteString("\nAvailable Commands:\n")
	list := func(member *cobra.Command) {
		fmt.Fprintf(out, "  %-*s %s\n", member.NamePadding(), member.Name(), member.Short)
	}
	for _, group := range commandGroups[cmd.Name()] {
		fmt.Fprintf(out, " \n %s\n", group.heading) // the lone space keeps the list one paragraph
		for _, name := range group.names {
			if at := slices.IndexFunc(left, func(member *cobra.Command) bool { return member.Name() == name }); at >= 0 {
				list(left[at])
				left = slices.Delete(left, at, at+1)
			}
		}
	}
	for _, member := range left {
		list(member)
	}
}

func writeFlags(out *strings.Builder, cmd *cobra.Command) {
	listed := map[*pflag.Flag]bool{}
	list := func(heading string, belongs func(*pflag.Flag) bool) {
		set := pflag.NewFlagSet(heading, pflag.ContinueOnError)
		set.SortFlags = false
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !listed[flag] && belongs(flag) {
				listed[flag] = true
				set.AddFlag(flag)
			}
		})
		if set.HasAvailableFlags() {
			fmt.Fprintf(out, "\n%s:\n%s", heading, set.FlagUsagesWrapped(helpWidth))
		}
	}
	for _, group := range flagGroups {
		list(group.heading+" Flags", func(flag *pflag.Flag) bool { return slices.Contains(flag.Annotations[groupAnnotation], group.tag) })
	}
	list("Flags", func(*pflag.Flag) bool { return true })
}
