package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func TestHelpGroupsEveryCommandAndFlag(t *testing.T) {
	root := newRoot(new(int))
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		help := cmd.UsageString()
		if _, loose, found := strings.Cut(help, "\nFlags:\n"); found {
			t.Errorf("%s has flags with no group, or one that help does not know:\n%s", cmd.CommandPath(), loose)
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !flag.Hidden && !strings.Contains(help, " --"+flag.Name+" ") {
				t.Errorf("the help of %s leaves out --%s", cmd.CommandPath(), flag.Name)
			}
		})
		var members, grouped []string
		if cmd == root {
			members = []string{"help", "completion"} // cobra adds them as it runs
		}
		for _, member := range cmd.Commands() {
			members = append(members, member.Name())
			visit(member)
		}
		for _, group := range commandGroups[cmd.Name()] {
			grouped = append(grouped, group.names...)
		}
		slices.Sort(members)
		slices.Sort(grouped)
		if !slices.Equal(members, grouped) {
			t.Errorf("%s has the commands %v, but groups %v", cmd.CommandPath(), members, grouped)
		}
	}
	visit(root)
}

func TestRootHelpsWaysInWork(t *testing.T) {
	t.Parallel()
	var tried int
	for line := range strings.Lines(newRoot(new(int)).Long) {
		if strings.HasPrefix(line, "  busyhour ") {
			tried++
			shell(t, t.TempDir(), strings.TrimSpace(line)+" --time-limit 200ms", exitDone, exitFinding)
		}
	}
	if tried != 2 {
		t.Errorf("the help shows %d ways in, not one for calls and one for IP", tried)
	}
}
