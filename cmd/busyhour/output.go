package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/experiments/report"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/text"
)

// output is where a result goes, and in what form.
type output struct {
	format, file string
	all          bool
}

var formatOfExtension = map[string]string{".txt": "table", ".json": "json", ".csv": "csv"}

func addOutputFlags(cmd *cobra.Command) *output {
	out := &output{}
	cmd.Flags().StringVar(&out.format, "format", "table", "form of standard output: table, json, csv")
	cmd.Flags().BoolVar(&out.all, "all", false, "show every table in full")
	if cmd.Flags().Lookup("output") == nil {
		cmd.Flags().StringVarP(&out.file, "output", "o", "", "also save the results in this file: .json, .csv or .txt")
	}
	return out
}

func (o *output) fileFormat() string { return formatOfExtension[strings.ToLower(filepath.Ext(o.file))] }

// check finds a mistake before the work is done, not after.
func (o *output) check() error {
	if o.format != "table" && o.format != "json" && o.format != "csv" {
		return fmt.Errorf("--format: %q is not one of table, json, csv", o.format)
	}
	if o.file != "" && o.fileFormat() == "" {
		return fmt.Errorf("cannot write %s: the name must end in .json, .csv or .txt", o.file)
	}
	return nil
}

func (o *output) render(result *experiments.Result, format string) ([]byte, error) {
	switch format {
	case "json":
		return result.JSON()
	case "csv":
		return result.CSV()
	}
	return report.Text(result, o.all)
}

func (o *output) write(result *experiments.Result) error {
	for _, warning := range result.Warnings {
		fmt.Fprintln(os.Stderr, "warning:", text.Printable(warning))
	}
	if o.format == "csv" && result.Run.Partial {
		fmt.Fprintln(os.Stderr, "warning: these rows are partial: the run was stopped early")
	}
	if o.format != "table" && result.Finding && len(result.Verdict) > 0 {
		fmt.Fprintln(os.Stderr, "finding:", text.Printable(result.Verdict[0]))
	}
	data, err := o.render(result, o.format)
	if err != nil {
		return err
	}
	_, printErr := os.Stdout.Write(data)
	if o.file != "" {
		if data, err = o.render(result, o.fileFormat()); err == nil {
			err = atomicfile.Write(o.file, data)
		}
	}
	return cmp.Or(err, printErr)
}
