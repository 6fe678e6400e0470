package report

import (
	"bytes"
	"cmp"
	"embed"
	"fmt"
	"html/template"
	"regexp"
	"strings"
	"sync"

	"github.com/busyhour/busyhour/experiments/result"
	"github.com/busyhour/busyhour/internal/text"
)

//go:embed page
var pageFiles embed.FS

var templates = sync.OnceValue(func() *template.Template {
	helpers := template.FuncMap{"plus": func(a, b float64) float64 { return a + b }, "sentence": newSentence, "words": commandWords}
	return template.Must(template.New("").Funcs(helpers).ParseFS(pageFiles, "page/*.html"))
})

// page is what the template shows.
type page struct {
	*result.Result
	Heading string
	Style   template.CSS
	Script  template.JS
	Drawing *drawnMap
	// MapLeads puts the map before the charts and tables.
	MapLeads        bool
	Figures         []drawnChart
	Diagrams        []*drawnSequence
	Summary, Detail []drawnTable
	where           gazetteer
}

type drawnChart struct {
	Title, Note string
	SVG         template.HTML
}

type drawnTable struct {
	grid
	Title, Note string
	Long        bool
	Choosable   bool
}

const (
	// mostLines keeps a page light; the JSON and CSV forms hold every row.
	mostLines = 1000
	longTable = 20
)

// HTML renders a result as one page that loads nothing from anywhere.
func HTML(res *result.Result) ([]byte, error) {
	p, err := newPage(res)
	if err != nil {
		return nil, err
	}
	style, styleErr := pageFiles.ReadFile("page/page.css")
	script, scriptErr := pageFiles.ReadFile("page/page.js")
	p.Style, p.Script = template.CSS(style), template.JS(script)
	for _, table := range tablesOf(res) {
		if drawn := p.newTable(table); table.Detail {
			p.Detail = append(p.Detail, drawn)
		} else {
			p.Summary = append(p.Summary, drawn)
		}
	}
	var out bytes.Buffer
	err = cmp.Or(styleErr, scriptErr, templates().ExecuteTemplate(&out, "page.html", p))
	return out.Bytes(), err
}

func newPage(res *result.Result) (*page, error) {
	p := &page{Result: res, Heading: cmp.Or(res.Title, "Results"), where: newGazetteer(res.Map)}
	p.Drawing = newMap(res, p.where)
	var previous *figure
	for _, chart := range res.Charts {
		if chart == nil {
			continue
		}
		if f := newFigure(res, chart, p.where); f.worthDrawing() {
			f.takeStyles(previous)
			previous = f
			svg, err := f.svg()
			if err != nil {
				return nil, err
			}
			// gonum escapes every piece of text that it draws.
			p.Figures = append(p.Figures, drawnChart{chart.Title, strings.Join(f.notes, " "), template.HTML(svg)})
		}
	}
	for _, sequence := range res.Sequences {
		if sequence != nil && len(sequence.Messages) > 0 {
			p.Diagrams = append(p.Diagrams, newSequence(sequence))
		}
	}
	p.MapLeads = p.Drawing != nil && p.mapAnswers()
	return p, nil
}

// mapAnswers is true if the map shows loads, a finding or a design, and not only where things are.
func (p *page) mapAnswers() bool {
	views := p.Drawing.Views
	_, designed := p.Find("cost", result.Network, nil)
	if designed || len(views.Shadings) > 0 {
		return true
	}
	if views.Opening == 0 {
		return false
	}
	opening := views.Overlays[views.Opening-1]
	return opening.Walk != nil || !strings.HasPrefix(opening.Scope, "failure:")
}

func (p *page) newTable(table *result.Table) drawnTable {
	lines := table.Lines[:min(len(table.Lines), mostLines)]
	drawn := drawnTable{grid: newGrid(p.Result, table.Columns, lines), Title: table.Title, Long: len(lines) > longTable}
	if len(lines) < len(table.Lines) {
		drawn.Note = fmt.Sprintf("The first %s of %s; the JSON and CSV results hold them all.", text.Fixed(mostLines, 0), text.Count(len(table.Lines), "line"))
	}
	if p.Drawing == nil {
		return drawn
	}
	overlays := map[string]int{}
	for i, overlay := range p.Drawing.Views.Overlays {
		overlays[overlay.Scope] = i + 1
	}
	delete(overlays, "")
	delete(overlays, result.Network)
	for i := range drawn.Lines {
		line := &drawn.Lines[i]
		p.where.annotate(line)
		for _, scope := range line.scopes {
			line.Overlay = cmp.Or(line.Overlay, overlays[scope])
			id, ofLink := strings.CutPrefix(scope, "link:")
			if at, shown := p.Drawing.links[id]; ofLink && shown {
				line.Link = at + 1
			}
		}
		drawn.Choosable = drawn.Choosable || line.Overlay+line.Link > 0
	}
	return drawn
}

// Picture is a chart, map or diagram as a file of its own.
type Picture struct {
	// Name is a file name made from the title, such as 02-distribution-of-delay.svg.
	Name string
	SVG  []byte
}

var notInNames = regexp.MustCompile(`[^a-z0-9]+`)

// Pictures renders each of a result's pictures as an SVG file, without its
// title, as a paper would want it.
func Pictures(res *result.Result) (pictures []Picture, err error) {
	p, err := newPage(res)
	if err != nil {
		return nil, err
	}
	add := func(title string, svg []byte) {
		stem := notInNames.ReplaceAllString(strings.ToLower(title), "-")
		name := strings.Trim(fmt.Sprintf("%02d-%s", len(pictures)+1, strings.Trim(stem[:min(len(stem), 60)], "-")), "-")
		pictures = append(pictures, Picture{name + ".svg", append([]byte(`<?xml version="1.0" encoding="UTF-8"?>`+"\n"), svg...)})
	}
	for _, chart := range p.Figures {
		add(chart.Title, []byte(chart.SVG))
	}
	for _, diagram := range p.Diagrams {
		var out bytes.Buffer
		err = cmp.Or(err, templates().ExecuteTemplate(&out, "sequence.html", diagram))
		add(diagram.Title, out.Bytes())
	}
	if p.Drawing != nil {
		var out bytes.Buffer
		err = cmp.Or(err, templates().ExecuteTemplate(&out, "map.html", p.Drawing))
		add("map", out.Bytes())
	}
	return pictures, err
}
