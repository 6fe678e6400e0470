package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/internal/stream"
	"github.com/busyhour/busyhour/internal/text"
)

// setting is a flag that only collects its text, for the library to parse.
type setting struct {
	experiments.Parameter
	settings experiments.Settings
}

func (s setting) Set(value string) error {
	s.settings[s.Name] = append(s.settings[s.Name], value)
	return nil
}

// String gives help the default, unless that is a zero that means "unset".
func (s setting) String() string {
	if s.Default == "false" || s.Default == "0s" || strings.Contains(s.Help, "(default") {
		return ""
	}
	return s.Default
}

func (s setting) Type() string {
	if s.List {
		return s.Kind + "s"
	}
	return s.Kind
}

// addParameters makes a flag of each parameter, and returns where their values go.
func addParameters(cmd *cobra.Command, command experiments.Command) experiments.Settings {
	settings := experiments.Settings{}
	cmd.Flags().SortFlags = false
	for _, p := range command.Parameters() {
		usage, shorthand := p.Help, ""
		if p.Choices != nil {
			usage += ": " + strings.Join(p.Choices, ", ")
		}
		if p.Name == "output" {
			shorthand = "o"
		}
		flag := cmd.Flags().VarPF(setting{p, settings}, p.Name, shorthand, usage)
		flag.Hidden = p.Borrowed
		setGroup(flag, p.Group)
		if p.Kind == "bool" {
			flag.NoOptDefVal = "true"
		}
		if p.Choices != nil { // fails only for a flag that is missing or already has completions
			_ = cmd.RegisterFlagCompletionFunc(p.Name, cobra.FixedCompletions(p.Choices, cobra.ShellCompDirectiveNoFileComp))
		}
	}
	return settings
}

func explainFlagError(cmd *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
	return fmt.Errorf("%w%s", err, text.Suggest("--"+unknown.GetSpecifiedName(), names))
}

// spreadFileLists lets a shell pattern follow a flag that takes several files,
// by writing "--traffic a b" as "--traffic a --traffic b". If that would leave
// the command without an argument, the last file stays one.
func spreadFileLists(root *cobra.Command, args []string) []string {
	cmd, _, err := root.Find(args)
	if err != nil {
		return args
	}
	var spread []string
	var list string // the flag whose files are being read
	lastAdded, words := -1, 0
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if arg == "--" {
			return append(spread, args[i:]...)
		}
		if !strings.HasPrefix(arg, "-") || arg == stream.Standard {
			if list != "" {
				lastAdded, spread = len(spread), append(spread, list)
			} else {
				words++
			}
			spread = append(spread, arg)
			continue
		}
		list, spread = "", append(spread, arg)
		flag := cmd.Flags().Lookup(strings.TrimPrefix(arg, "--"))
		if len(arg) == 2 {
			flag = cmd.Flags().ShorthandLookup(arg[1:])
		}
		if flag != nil && flag.NoOptDefVal == "" && i+1 < len(args) {
			i++
			if spread = append(spread, args[i]); flag.Value.Type() == "files" {
				list = arg
			}
		}
	}
	if lastAdded >= 0 && words < len(strings.Fields(cmd.CommandPath())) {
		spread = slices.Delete(spread, lastAdded, lastAdded+1)
	}
	return spread
}
