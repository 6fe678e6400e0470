package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/experiments/report"
	"github.com/busyhour/busyhour/internal/atomicfile"
	"github.com/busyhour/busyhour/internal/stream"
	"github.com/busyhour/busyhour/internal/text"
)

// output is where a result goes, and in what form.
type output struct {
	format, file, page string
	all                bool
}

var formatOfExtension = map[string]string{".txt": "table", ".json": "json", ".csv": "csv", ".html": "html"}

func addOutputFlags(cmd *cobra.Command) *output {
	out := &output{}
	cmd.Flags().StringVar(&out.format, "format", "table", "form of standard output: table, json, csv")
	cmd.Flags().StringVar(&out.page, "html", "", "also write a self-contained report to this file")
	cmd.Flags().BoolVar(&out.all, "all", false, "show every table in full, and every assumption")
	if cmd.Flags().Lookup("output") == nil {
		cmd.Flags().StringVarP(&out.file, "output", "o", "", "also save the results in this file: .json, .csv, .txt or .html")
		groupAsOutput(cmd, "output")
	}
	groupAsOutput(cmd, "format", "html", "all")
	return out
}

func (o *output) fileFormat() string {
	if stream.Named(o.file) || o.file == os.DevNull {
		return o.format
	}
	return formatOfExtension[strings.ToLower(filepath.Ext(o.file))]
}

func (o *output) paths() []string { return []string{o.file, o.page} }

// check finds a mistake before the work is done, not after.
func (o *output) check() error {
	if o.format != "table" && o.format != "json" && o.format != "csv" {
		return fmt.Errorf("--format: %q is not one of table, json, csv", o.format)
	}
	if o.file != "" && o.fileFormat() == "" {
		return fmt.Errorf("cannot write %s: the name must end in .json, .csv, .txt or .html", o.file)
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

func (o *output) write(ctx context.Context, result *experiments.Result) error {
	for _, warning := range result.Warnings {
		fmt.Fprintln(os.Stderr, "warning:", text.Printable(warning))
	}
	if o.format == "csv" && result.Run.Partial {
		fmt.Fprintln(os.Stderr, "warning: these rows are partial: the run was stopped early")
	}
	if o.format != "table" && result.Finding && len(result.Verdict) > 0 {
		fmt.Fprintln(os.Stderr, "finding:", text.Printable(result.Verdict[0]))
	}
	unsaved := o.save(result)
	if stream.Output(o.file) == os.Stdout {
		return unsaved // saving has printed it
	}
	if ctx.Err() == nil { // what is known after Ctrl-C is worth the wait for a pager
		defer stream.Wait()()
	}
	return cmp.Or(unsaved, o.print(result))
}

func (o *output) print(result *experiments.Result) error {
	terminal := term.IsTerminal(int(os.Stdout.Fd()))
	if path := result.Saved[o.format]; path != "" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		if terminal {
			return copyPrintable(os.Stdout, file)
		}
		_, err = io.Copy(os.Stdout, file)
		return err
	}
	data, err := o.render(result, o.format)
	if err != nil {
		return err
	}
	_, err = os.Stdout.Write(harmless(os.Stdout, data))
	return err
}

// harmless keeps the names in a result from steering a terminal. Anything else gets them as they are.
func harmless(to *os.File, data []byte) []byte {
	if to != nil && term.IsTerminal(int(to.Fd())) {
		return text.PrintableLines(data)
	}
	return data
}

func copyPrintable(to io.Writer, from io.Reader) error {
	lines := bufio.NewScanner(from)
	lines.Buffer(nil, text.MaxFileSize)
	for lines.Scan() {
		if _, err := fmt.Fprintf(to, "%s\n", text.PrintableLines(lines.Bytes())); err != nil {
			return err
		}
	}
	return lines.Err()
}

func (o *output) save(result *experiments.Result) error {
	var errs []error
	for _, target := range [][2]string{{o.file, o.fileFormat()}, {o.page, "html"}} {
		if target[0] != "" {
			data, err := o.render(result, target[1])
			if err == nil {
				err = atomicfile.Write(target[0], harmless(stream.Output(target[0]), data))
			}
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}
