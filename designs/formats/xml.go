package formats

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"regexp"
	"strings"

	"github.com/busyhour/busyhour/internal/text"
)

// element is a node of an XML document. Its methods accept nil, which stands
// for an element that is absent.
type element struct {
	name, text string
	line       int
	attributes []xml.Attr
	children   []*element
}

var xmlStart = regexp.MustCompile(`^\s*(?:(?:<\?[^>]*>|(?s:<!--.*?-->)|<!DOCTYPE[^>\[]*(?:\[[^\]]*\]\s*)?>)\s*)*<(?:\w+:)?([\w-]+)`)

// xmlRoot returns the name of an XML file's outermost element, or "".
func (s *source) xmlRoot() string {
	if match := xmlStart.FindSubmatch(s.head()); match != nil {
		return string(match[1])
	}
	return ""
}

// xml parses the file. Entities that it defines itself are refused, and with
// them every entity bomb.
func (s *source) xml() (*element, error) {
	decoder := xml.NewDecoder(bytes.NewReader(s.text))
	decoder.Entity = xml.HTMLEntity
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	type opened struct {
		*element
		textFrom int
	}
	document := &element{}
	open, names := []opened{{document, 0}}, map[string]string{}
	var content []byte
	for count := 0; ; {
		line, _ := decoder.InputPos()
		token, err := decoder.RawToken()
		top := open[len(open)-1]
		if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, s.errorf(syntax.Line, "not valid XML: %s", syntax.Msg)
		}
		switch {
		case errors.Is(err, io.EOF) && len(open) > 1:
			return nil, s.errorf(line, "the file ends inside <%s>, which starts on line %d", top.name, top.line)
		case errors.Is(err, io.EOF) && len(document.children) == 0:
			return nil, s.errorf(0, "the file holds no XML")
		case errors.Is(err, io.EOF):
			return document.children[0], nil
		case err != nil:
			return nil, s.errorf(line, "not valid XML: %v", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if count++; len(open) > text.MaxDepth {
				return nil, text.TooDeep(s.file, line)
			} else if count > text.MaxValues {
				return nil, text.TooManyValues(s.file)
			} else if len(open) == 1 && count > 1 {
				return nil, s.errorf(line, "a second document starts here; a file holds one")
			}
			if names[token.Name.Local] == "" {
				names[token.Name.Local] = token.Name.Local
			}
			child := &element{name: names[token.Name.Local], line: line, attributes: token.Attr}
			top.children, open = append(top.children, child), append(open, opened{child, len(content)})
		case xml.CharData:
			content = append(content, token...)
		case xml.EndElement:
			if len(open) == 1 || top.name != token.Name.Local {
				return nil, s.errorf(line, "not valid XML: </%s> closes nothing that is open here", token.Name.Local)
			}
			top.text = string(bytes.TrimSpace(content[top.textFrom:]))
			content, open = content[:top.textFrom], open[:len(open)-1]
		}
	}
}

// child follows a path of names, taking the first match at each step.
func (e *element) child(path ...string) *element {
	if e == nil || len(path) == 0 {
		return e
	}
	for _, child := range e.children {
		if child.name == path[0] {
			return child.child(path[1:]...)
		}
	}
	return nil
}

// all returns the children of a name.
func (e *element) all(name string) (matches []*element) {
	if e != nil {
		for _, child := range e.children {
			if child.name == name {
				matches = append(matches, child)
			}
		}
	}
	return matches
}

func (e *element) content() string {
	if e == nil {
		return ""
	}
	return e.text
}

func (e *element) attribute(name string) string {
	if e != nil {
		for _, attribute := range e.attributes {
			if attribute.Name.Local == name {
				return strings.TrimSpace(attribute.Value)
			}
		}
	}
	return ""
}
