package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/busyhour/busyhour/experiments"
	"github.com/busyhour/busyhour/internal/atomicfile"
)

func newSchemaCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "schema [FORMAT]", Short: "Print a JSON Schema, for completion and checking in an editor",
		Long:    "Prints the JSON Schema of a FORMAT: network (the default), script, experiment or results.",
		Example: "  busyhour schema network -o network.schema.json",
		Args:    cobra.MaximumNArgs(1), ValidArgs: []string{"network", "script", "experiment", "results"},
	}
	file := cmd.Flags().StringP("output", "o", "", "write the schema to this file instead")
	groupAsOutput(cmd, "output")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		schema, err := experiments.Schema(append(args, "network")[0])
		if err != nil {
			return err
		}
		if *file != "" {
			if err := (atomicfile.Outputs{{Path: *file}}).Check(); err != nil {
				return err
			}
			return atomicfile.Write(*file, schema)
		}
		_, err = os.Stdout.Write(schema)
		return err
	}
	return cmd
}
