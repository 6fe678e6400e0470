package document

import (
	"encoding"
	"reflect"
	"time"

	"github.com/google/jsonschema-go/jsonschema"
)

// Schema describes what Decode takes for a struct. The library's own inference
// knows nothing of shorthands, units, or names written as numbers.
func Schema[T any](title, format string) *jsonschema.Schema {
	schema := schemaOf(reflect.TypeFor[T](), "")
	schema.Schema, schema.Title = SchemaDialect, title
	schema.Properties["format"] = &jsonschema.Schema{Type: "string", Enum: []any{format}}
	schema.Properties[schemaKey] = &jsonschema.Schema{Type: "string"}
	return schema
}

// SchemaDialect is the version of JSON Schema that is written.
const SchemaDialect = "https://json-schema.org/draft/2020-12/schema"

// schemaKey is how a JSON file tells an editor where its schema is.
const schemaKey = "$schema"

var unitHints = map[string]string{
	"rate": "A number in the network's unit, or a rate such as 10G, 155 Mbit/s or STM-1.",
	"km":   "A number of km, or a length such as 800 m or 12 mi.",
}

func schemaOf(of reflect.Type, unit string) *jsonschema.Schema {
	switch zero := reflect.New(of); {
	case of == reflect.TypeFor[time.Duration](), zero.Type().Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) && of.Kind() == reflect.Float64:
		return &jsonschema.Schema{AnyOf: []*jsonschema.Schema{{Type: "string"}, {Type: "integer", Enum: []any{0}}}, Description: "A time with its unit, such as 50ms, 12h or 3y."}
	case of.Kind() == reflect.Pointer:
		return schemaOf(of.Elem(), unit)
	case of.Kind() == reflect.Slice:
		return &jsonschema.Schema{Type: "array", Items: schemaOf(of.Elem(), unit)}
	case of.Kind() == reflect.Map:
		return &jsonschema.Schema{Type: "object", AdditionalProperties: schemaOf(of.Elem(), unit)}
	case of.Kind() == reflect.Struct:
		return structSchema(of)
	case of.Kind() == reflect.Bool:
		return &jsonschema.Schema{Type: "boolean"}
	case zero.Elem().CanInt(), zero.Elem().CanUint():
		return &jsonschema.Schema{Type: "integer"}
	case zero.Elem().CanFloat() && unit != "":
		return &jsonschema.Schema{Types: []string{"number", "string"}, Description: unitHints[unit]}
	case zero.Elem().CanFloat():
		return &jsonschema.Schema{Types: []string{"number", "string"}, Pattern: `^[-+]?[\d.]+ ?%$`}
	}
	return &jsonschema.Schema{Types: []string{"string", "number"}}
}

func structSchema(of reflect.Type) *jsonschema.Schema {
	schema := &jsonschema.Schema{
		Type: "object", Title: of.Name(), Properties: map[string]*jsonschema.Schema{},
		AdditionalProperties: &jsonschema.Schema{Not: &jsonschema.Schema{}},
	}
	for _, f := range fieldsOf(of) {
		schema.Properties[f.name], schema.PropertyOrder = schemaOf(of.FieldByIndex(f.index).Type, f.unit), append(schema.PropertyOrder, f.name)
		if f.required {
			schema.Required = append(schema.Required, f.name)
		}
		if f.shorthand { // the keywords about fields apply only to objects
			schema.Type, schema.Types = "", []string{"object", "string", "number"}
		}
	}
	return schema
}
