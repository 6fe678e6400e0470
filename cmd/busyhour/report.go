package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/experiments/report"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/stream"
)

func newReportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "report RESULTS", Short: "Render saved results as a self-contained HTML page, or as SVG files", Args: cobra.ExactArgs(1),
		Long: `Renders results saved with --format json, or an experiment's folder. With no
flag, the page goes to standard output or, from a terminal, to a file beside the results.`,
		Example: "  busyhour simulate calls example:cases/line -o results.json\n  busyhour report results.json --html report.html --svg charts",
	}
	out := addOutputFlags(cmd)
	pictures := cmd.Flags().String("svg", "", "write each chart and the map to this folder")
	groupAsOutput(cmd, "svg")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		outputs := atomicfile.Outputs{{Path: *pictures, Folder: true}, {Path: out.file}, {Path: out.page}}
		inputs := []string{args[0], filepath.Join(args[0], "results.json"), filepath.Join(args[0], "results.partial.json")}
		if err := cmp.Or(out.check(), outputs.Check(inputs...)); err != nil {
			return err
		}
		result, err := experiments.ReadResult(args[0])
		if err != nil {
			return err
		}
		if *pictures != "" {
			if err := savePictures(result, *pictures); err != nil {
				return err
			}
		}
		switch {
		case cmd.Flags().Changed("format"):
			return out.write(cmd.Context(), result)
		case out.file+out.page+*pictures != "":
		case term.IsTerminal(int(os.Stdout.Fd())) && args[0] != stream.Standard:
			out.page = strings.TrimSuffix(filepath.Clean(args[0]), ".json") + ".html"
			fmt.Fprintln(os.Stderr, "writing", out.page)
		default:
			out.format = "html"
			return out.write(cmd.Context(), result)
		}
		return out.save(result)
	}
	return cmd
}

func savePictures(result *experiments.Result, folder string) error {
	pictures, err := report.Pictures(result)
	if err != nil {
		return err
	}
	if len(pictures) == 0 {
		fmt.Fprintln(os.Stderr, "warning: these results have no chart or map")
	}
	if err := atomicfile.MakeFolder(folder); err != nil {
		return err
	}
	for _, picture := range pictures {
		if err := atomicfile.Write(filepath.Join(folder, picture.Name), picture.SVG); err != nil {
			return err
		}
	}
	return nil
}
