package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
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
	format, file, page string
	all                bool
	// folder is one that the command itself will make.
	folder string
}

var formatOfExtension = map[string]string{".txt": "table", ".json": "json", ".csv": "csv", ".html": "html"}

func addOutputFlags(cmd *cobra.Command) *output {
	out := &output{}
	cmd.Flags().StringVar(&out.format, "format", "table", "form of standard output: table, json, csv")
	cmd.Flags().StringVar(&out.page, "html", "", "also write a self-contained report to this file")
	cmd.Flags().BoolVar(&out.all, "all", false, "show every table in full")
	if cmd.Flags().Lookup("output") == nil {
		cmd.Flags().StringVarP(&out.file, "output", "o", "", "also save the results in this file: .json, .csv, .txt or .html")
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
		return fmt.Errorf("cannot write %s: the name must end in .json, .csv, .txt or .html", o.file)
	}
	for _, path := range []string{o.file, o.page} {
		if _, err := os.Stat(filepath.Dir(path)); err != nil && filepath.Dir(path) != filepath.Clean(o.folder) {
			return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
		}
	}
	return nil
}

func (o *output) render(result *experiments.Result, format string) ([]byte, error) {
	switch format {
	case "json":
		return result.JSON()
	case "csv":
		return result.CSV()
	case "html":
		return report.HTML(result)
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
	return cmp.Or(o.save(result), o.print(result))
}

func (o *output) print(result *experiments.Result) error {
	if path := result.Saved[o.format]; path != "" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		_, err = io.Copy(os.Stdout, file)
		return err
	}
	data, err := o.render(result, o.format)
	if err == nil {
		_, err = os.Stdout.Write(data)
	}
	return err
}

func (o *output) save(result *experiments.Result) error {
	var errs []error
	for _, target := range [][2]string{{o.file, o.fileFormat()}, {o.page, "html"}} {
		if target[0] != "" {
			data, err := o.render(result, target[1])
			if err == nil {
				err = atomicfile.Write(target[0], data)
			}
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}
