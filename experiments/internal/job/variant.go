package job

import (
	"strings"

	"github.com/busyhour/busyhour/internal/params"
)

// Variant is a designer or a model, which a job may choose by name.
type Variant[T any] struct {
	Name string
	HelpText
	// Fresh returns a pointer to a struct of parameters, at their defaults.
	Fresh func() T
}

// Command returns the variant's own command in a family, such as "design".
func (v Variant[T]) Command(family, args string, newJob func(T) Job) Command {
	return Command{
		Name: family + " " + v.Name, Args: args, Summary: v.Summary, Help: v.Help, Example: v.Example,
		NewJob: func() Job { return newJob(v.Fresh()) },
	}
}

// NewVariant returns the variant that a parameter names, with those settings that are its own.
func NewVariant[T any](all []Variant[T], parameter, name string, settings Settings) (chosen T, err error) {
	var names []string
	for _, v := range all {
		if v.Name == name {
			chosen = v.Fresh()
			return chosen, params.Apply(chosen, settings)
		}
		names = append(names, v.Name)
	}
	return chosen, params.Errorf(parameter, "%q is not one of %s", name, strings.Join(names, ", "))
}

// VariantParams lists the parameters of them all, for Command.Borrowed.
func VariantParams[T any](all []Variant[T]) (listed []params.Param) {
	for _, v := range all {
		listed = append(listed, params.Of(v.Fresh())...)
	}
	return listed
}
