// Package params declares each parameter once, as tags on a field of an
// options struct, so that it means the same as a flag, as a key of an
// experiment file and as a Go field:
//
//	Holding string `param:"holding" choices:"exponential,fixed" help:"…"`
//
// The range tags are min and max (inclusive), and above and below (exclusive).
// `optional:"true"` lets a parameter with choices be left empty.
// `kind:"file"` marks the name of an input file, or a list of them.
// `unit:"rate"`, `unit:"km"` and `unit:"factor"` let a number be spelt as in a file.
// `group:"run"` is the heading that help lists it under.
// `needs:"holding=pareto"` and `unless:"ideal"` say when it has an effect; see Idle.
// The default is the value that the struct already holds. An untagged struct
// field, or interface that points to a struct, lends its parameters to its
// parent, less those in its `without` tag. Those with no group take the field's.
//
// A field is a bool, an integer, a float64, a string, a time.Duration, or a
// slice of one of those, written with commas.
package params

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/busyhour/busyhour/internal/text"
)

// Param is one tagged field of an options struct.
type Param struct {
	Name, Help, Group string
	Choices           []string

	tag   reflect.StructTag
	field reflect.Value
}

// Error is a bad value for a named parameter.
type Error struct{ Name, Cause string }

func (e *Error) Error() string { return "--" + e.Name + ": " + e.Cause }

// Errorf returns an *Error.
func Errorf(name, format string, args ...any) error {
	return &Error{name, fmt.Sprintf(format, args...)}
}

// Of lists the parameters of a struct, given a pointer to it. A name may come
// more than once, when two parts of the struct share it.
func Of[Pointer any](options Pointer) []Param { return fields(reflect.ValueOf(options).Elem()) }

func fields(value reflect.Value) (all []Param) {
	for i := range value.NumField() {
		field := value.Type().Field(i)
		if name := field.Tag.Get("param"); name != "" {
			p := Param{Name: name, Help: field.Tag.Get("help"), Group: field.Tag.Get("group"), tag: field.Tag, field: value.Field(i)}
			if choices := field.Tag.Get("choices"); choices != "" {
				p.Choices = strings.Split(choices, ",")
			}
			all = append(all, p)
		} else if field.IsExported() || field.Anonymous {
			inner := value.Field(i)
			if inner.Kind() == reflect.Interface && inner.Elem().Kind() == reflect.Pointer {
				inner = inner.Elem().Elem()
			}
			if inner.Kind() == reflect.Struct {
				all = append(all, lent(inner, field.Tag)...)
			}
		}
	}
	return all
}

func lent(inner reflect.Value, tag reflect.StructTag) (all []Param) {
	without := strings.Split(tag.Get("without"), ",")
	for _, p := range fields(inner) {
		if !slices.Contains(without, p.Name) {
			p.Group = cmp.Or(p.Group, tag.Get("group"))
			all = append(all, p)
		}
	}
	return all
}

// Validate checks every parameter against its range and choices.
func Validate[Pointer any](options Pointer) error {
	for _, p := range Of(options) {
		if err := p.check(); err != nil {
			return err
		}
	}
	return nil
}

// Apply sets those parameters of a struct that have a value, and ignores
// other names.
func Apply[Pointer any](options Pointer, values map[string][]string) error {
	for _, p := range Of(options) {
		if given, ok := values[p.Name]; ok {
			if err := p.Set(given...); err != nil {
				return err
			}
		}
	}
	return nil
}

var durationType = reflect.TypeFor[time.Duration]()

// List reports whether the parameter takes several values.
func (p Param) List() bool { return p.field.Kind() == reflect.Slice }

// Kind names the type of one value: bool, int, number, duration, file or string.
func (p Param) Kind() string {
	one := p.field.Type()
	if p.List() {
		one = one.Elem()
	}
	switch zero := reflect.Zero(one); {
	case p.tag.Get("kind") != "":
		return "file"
	case one == durationType:
		return "duration"
	case one.Kind() == reflect.Bool:
		return "bool"
	case zero.CanFloat():
		return "number"
	case zero.CanInt(), zero.CanUint():
		return "int"
	}
	return "string"
}

// What a number may measure.
const (
	// Rate is in the network's unit, so a spelling such as 64k must be made a
	// plain number, by whoever knows that unit, before it is set.
	Rate   = "rate"
	Km     = "km"
	Factor = "factor"
)

// Unit returns what the number measures, or "".
func (p Param) Unit() string { return p.tag.Get("unit") }

// Plain respells a length or a factor, such as 800m or +20%, as a plain number.
// Anything else, or anything wrong, is left for Parse.
func Plain(unit, given string) string {
	read := map[string]func(string) (float64, error){Km: text.Km, Factor: text.Factor}[unit]
	if read == nil {
		return given
	}
	number, err := read(given)
	if err != nil {
		return given
	}
	return strconv.FormatFloat(number, 'g', -1, 64)
}

// Items parts the texts given for a list at their commas.
func Items(list bool, texts []string) (items []string) {
	if !list {
		return texts
	}
	for _, given := range texts {
		for item := range strings.SplitSeq(given, ",") {
			items = append(items, strings.TrimSpace(item))
		}
	}
	return items
}

// String writes the current value as Set reads it.
func (p Param) String() string {
	var parts []string
	for _, value := range p.values() {
		parts = append(parts, fmt.Sprint(value.Interface()))
	}
	return strings.Join(parts, ",")
}

func (p Param) values() []reflect.Value {
	if !p.List() {
		return []reflect.Value{p.field}
	}
	values := make([]reflect.Value, p.field.Len())
	for i := range values {
		values[i] = p.field.Index(i)
	}
	return values
}

// Set parses and checks a value. A list joins all the texts given; any other
// parameter takes the last.
func (p Param) Set(texts ...string) error {
	if p.List() {
		p.field.SetZero()
	}
	for _, item := range Items(p.List() && p.Kind() != "file", texts) {
		target := p.field
		if p.List() {
			p.field.Set(reflect.Append(p.field, reflect.Zero(p.field.Type().Elem())))
			target = p.field.Index(p.field.Len() - 1)
		}
		if err := Parse(target, Plain(p.Unit(), item)); err != nil {
			return &Error{p.Name, err.Error()}
		}
	}
	return p.check()
}

// Parse stores text in a bool, integer, float, duration or string.
func Parse(target reflect.Value, given string) error {
	switch {
	case target.Type() == durationType:
		span, err := text.Duration(given)
		target.SetInt(int64(span))
		return err
	case target.Kind() == reflect.String:
		target.SetString(given)
	case target.Kind() == reflect.Bool:
		switch strings.ToLower(given) {
		case "true", "yes", "on", "1":
			target.SetBool(true)
		case "false", "no", "off", "0":
			target.SetBool(false)
		default:
			return fmt.Errorf("%q is not true or false", given)
		}
	case target.CanFloat():
		number, err := text.Number(given)
		target.SetFloat(number)
		return err
	case target.CanUint():
		whole, err := strconv.ParseUint(given, 10, target.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number of 0 or more", given)
		}
		target.SetUint(whole)
	case target.CanInt():
		number, err := text.Quantity(given)
		if err != nil || number != math.Trunc(number) || math.Abs(number) > 1<<53 || target.OverflowInt(int64(number)) {
			return fmt.Errorf("%q is not a whole number", given)
		}
		target.SetInt(int64(number))
	default:
		return errors.New("cannot be given as a single value")
	}
	return nil
}

var limits = []struct {
	tag, words string
	holds      func(value, limit float64) bool
}{
	{"min", "at least", func(v, l float64) bool { return v >= l }},
	{"max", "at most", func(v, l float64) bool { return v <= l }},
	{"above", "above", func(v, l float64) bool { return v > l }},
	{"below", "below", func(v, l float64) bool { return v < l }},
}

func (p Param) check() error {
	for _, value := range p.values() {
		if left := value.IsZero() && p.tag.Get("optional") != ""; p.Choices != nil && !left && !slices.Contains(p.Choices, value.String()) {
			return Errorf(p.Name, "%q is not one of %s", value.String(), strings.Join(p.Choices, ", "))
		}
		if !value.CanFloat() && !value.CanInt() {
			continue
		}
		number := value.Convert(reflect.TypeFor[float64]()).Float()
		if math.IsNaN(number) {
			return Errorf(p.Name, "is not a number")
		}
		for _, limit := range limits {
			bound, err := strconv.ParseFloat(p.tag.Get(limit.tag), 64)
			if err == nil && !limit.holds(number, bound) {
				return Errorf(p.Name, "must be %s %s, not %v%s", limit.words, p.tag.Get(limit.tag), value.Interface(), asPercentage(value, bound))
			}
		}
	}
	return nil
}

// asPercentage suggests 30% for a share that was given as 30.
func asPercentage(value reflect.Value, bound float64) string {
	const largestShare = 10
	if !value.CanFloat() || bound > largestShare || value.Float() < bound || value.Float()/100 > bound {
		return ""
	}
	return fmt.Sprintf(" (did you mean %v%%?)", value.Float())
}
