// Package document reads YAML or JSON into structs, strictly and with line
// numbers, and writes them back.
//
// Fields are named by their json tags, and one without omitempty is required.
// An int field named Line, tagged `json:"-"`, receives the item's line. A
// field tagged `shorthand:"true"` may stand alone for its struct. A field of
// type yaml.Node receives the node as it is.
package document

import (
	"bytes"
	"encoding"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/busyhour/busyhour/internal/params"
	"github.com/busyhour/busyhour/internal/text"
)

// ReadFile is Decode for a file, and returns any warning about its encoding.
func ReadFile[T any](path string, into *T) (warning string, err error) {
	data, err := text.ReadFile(path)
	if err != nil {
		return "", err
	}
	data, warning, err = text.Decode(data)
	if err != nil {
		return "", text.Errorf(path, 0, "%v", err)
	}
	return warning, Decode(path, data, into)
}

// Decode reads UTF-8 text. An error names the file, the line and the cause.
func Decode[T any](file string, data []byte, into *T) error {
	var root, second yaml.Node
	parser := yaml.NewDecoder(bytes.NewReader(data))
	if err := parser.Decode(&root); err != nil {
		return syntaxError(file, err)
	}
	if err := parser.Decode(&second); err == nil && second.Content[0].Tag != "!!null" {
		return text.Errorf(file, second.Line, "a second document starts here; a file holds one")
	} else if err != nil && !errors.Is(err, io.EOF) {
		return syntaxError(file, err)
	}
	d := decoder{file: file, allowance: 100*len(data) + 10_000, layouts: map[reflect.Type][]field{}}
	return d.value(root.Content[0], reflect.ValueOf(into).Elem(), "the file")
}

func syntaxError(file string, err error) error {
	if errors.Is(err, io.EOF) {
		return text.Errorf(file, 0, "the file is empty")
	}
	if load, ok := errors.AsType[*yaml.LoadError](err); ok {
		return text.Errorf(file, load.Mark.Line, "not valid YAML or JSON: %s", load.Message)
	}
	return text.Errorf(file, 0, "not valid YAML or JSON: %v", err)
}

type decoder struct {
	file      string
	allowance int // values left before aliases count as a bomb
	layouts   map[reflect.Type][]field
}

type field struct {
	name                string
	index               []int
	required, shorthand bool
}

func (d *decoder) fields(of reflect.Type) []field {
	layout, ok := d.layouts[of]
	if !ok {
		for _, f := range reflect.VisibleFields(of) {
			if name, option, _ := strings.Cut(f.Tag.Get("json"), ","); name != "" && name != "-" {
				layout = append(layout, field{name, f.Index, option == "", f.Tag.Get("shorthand") != ""})
			}
		}
		d.layouts[of] = layout
	}
	return layout
}

func (d *decoder) errorf(node *yaml.Node, format string, args ...any) error {
	return text.Errorf(d.file, node.Line, format, args...)
}

func (d *decoder) value(node *yaml.Node, target reflect.Value, name string) error {
	if d.allowance--; d.allowance < 0 {
		return d.errorf(node, "aliases expand to more than 100 values for each byte of the file")
	}
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	switch own := target.Addr().Interface().(type) {
	case *yaml.Node:
		*own = *node
		return nil
	case encoding.TextUnmarshaler:
		return d.scalar(node, name, func(given string) error { return own.UnmarshalText([]byte(given)) })
	}
	switch target.Kind() {
	case reflect.Pointer:
		target.Set(reflect.New(target.Type().Elem()))
		return d.value(node, target.Elem(), name)
	case reflect.Struct:
		return d.structure(node, target, name)
	case reflect.Slice:
		return d.list(node, target, name)
	case reflect.Map:
		return d.dictionary(node, target, name)
	}
	return d.scalar(node, name, func(given string) error { return params.Parse(target, given) })
}

func (d *decoder) scalar(node *yaml.Node, name string, parse func(string) error) error {
	if node.Kind != yaml.ScalarNode {
		return d.errorf(node, "%s must be a single value", name)
	}
	if err := parse(node.Value); err != nil {
		return d.errorf(node, "%s: %v", name, err)
	}
	return nil
}

func (d *decoder) list(node *yaml.Node, target reflect.Value, name string) error {
	if node.Kind != yaml.SequenceNode {
		return d.errorf(node, "%s must be a list", name)
	}
	if len(node.Content) > 0 {
		target.Set(reflect.MakeSlice(target.Type(), len(node.Content), len(node.Content)))
	}
	name = "an item of " + name
	for i, item := range node.Content {
		if err := d.value(item, target.Index(i), name); err != nil {
			return err
		}
	}
	return nil
}

func (d *decoder) dictionary(node *yaml.Node, target reflect.Value, name string) error {
	pairs, err := d.pairs(node, name, 0)
	target.Set(reflect.MakeMap(target.Type()))
	for _, pair := range pairs {
		item := reflect.New(target.Type().Elem()).Elem()
		if err := d.value(pair.value, item, pair.key.Value); err != nil {
			return err
		}
		target.SetMapIndex(reflect.ValueOf(pair.key.Value).Convert(target.Type().Key()), item)
	}
	return err
}

func (d *decoder) structure(node *yaml.Node, target reflect.Value, name string) error {
	fields := d.fields(target.Type())
	if line := target.FieldByName("Line"); line.IsValid() && line.CanInt() {
		line.SetInt(int64(node.Line))
	}
	if short := slices.IndexFunc(fields, func(f field) bool { return f.shorthand }); short >= 0 && node.Kind == yaml.ScalarNode {
		return d.value(node, target.FieldByIndex(fields[short].index), name)
	}
	pairs, err := d.pairs(node, name, 0)
	if err != nil {
		return err
	}
	given := make([]bool, len(fields))
	for _, pair := range pairs {
		at := slices.IndexFunc(fields, func(f field) bool { return f.name == pair.key.Value })
		if at < 0 {
			return d.unknown(pair.key, fields)
		}
		if pair.value.Tag == "!!null" {
			continue
		}
		given[at] = true
		if err := d.value(pair.value, target.FieldByIndex(fields[at].index), pair.key.Value); err != nil {
			return err
		}
	}
	for i, f := range fields {
		if f.required && !given[i] {
			return d.errorf(node, "%s has no %q", name, f.name)
		}
	}
	return nil
}

func (d *decoder) unknown(key *yaml.Node, fields []field) error {
	var names []string
	for _, f := range fields {
		names = append(names, f.name)
	}
	hint := text.Suggest(key.Value, names)
	if hint == "" {
		hint = "; the fields here are " + strings.Join(names, ", ")
	}
	return d.errorf(key, "unknown field %q%s", key.Value, hint)
}

type pair struct{ key, value *yaml.Node }

const deepestMerge = 20

// pairs lists a mapping's own entries, then those it merges in with <<.
func (d *decoder) pairs(node *yaml.Node, name string, depth int) ([]pair, error) {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.Kind != yaml.MappingNode {
		return nil, d.errorf(node, "%s must be a set of fields, such as {name: value}", name)
	}
	if d.allowance -= len(node.Content); depth > deepestMerge || d.allowance < 0 {
		return nil, d.errorf(node, "too many mappings are merged with <<")
	}
	pairs := make([]pair, 0, len(node.Content)/2)
	seen := map[string]bool{}
	var merged []*yaml.Node
	for i := 0; i < len(node.Content); i += 2 {
		switch key, value := node.Content[i], node.Content[i+1]; {
		case key.Tag == "!!merge" && value.Kind == yaml.SequenceNode:
			merged = append(merged, value.Content...)
		case key.Tag == "!!merge":
			merged = append(merged, value)
		case seen[key.Value]:
			return nil, d.errorf(key, "%q is given twice", key.Value)
		default:
			seen[key.Value], pairs = true, append(pairs, pair{key, value})
		}
	}
	for _, source := range merged {
		inherited, err := d.pairs(source, "what << merges", depth+1)
		if err != nil {
			return nil, err
		}
		for _, p := range inherited {
			if !seen[p.key.Value] {
				seen[p.key.Value], pairs = true, append(pairs, p)
			}
		}
	}
	return pairs, nil
}
