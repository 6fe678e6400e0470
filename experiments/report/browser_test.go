package report

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/busyhour/busyhour/experiments"
)

// browser is a tab that notes every error and every request.
type browser struct {
	*testing.T
	ctx context.Context

	lock   sync.Mutex
	faults []string
}

func startBrowser(t *testing.T) *browser {
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	found := slices.IndexFunc(names, func(name string) bool {
		_, err := exec.LookPath(name)
		return err == nil
	})
	if found < 0 {
		t.Skip("Chromium is not installed")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(names[found]), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // as root, Chromium starts only without it
	ctx, stop := context.WithTimeout(context.Background(), 90*time.Second)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	b := &browser{T: t, ctx: ctx}
	b.do(chromedp.Navigate("about:blank"))
	if err := chromedp.Listen(ctx, b.hear); err != nil {
		t.Fatal(err)
	}
	return b
}

func (b *browser) hear(event any) {
	b.lock.Lock()
	defer b.lock.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled:
		b.faults = append(b.faults, fmt.Sprintf("%T", e))
	case *log.EventEntryAdded:
		b.faults = append(b.faults, e.Entry.Text)
	case *network.EventRequestWillBeSent:
		if url := e.Request.URL; !strings.HasSuffix(url, "/report.html") && !strings.HasPrefix(url, "data:") {
			b.faults = append(b.faults, "request for "+url)
		}
	}
}

func (b *browser) takeFaults() []string {
	b.require("true") // a round trip, so that earlier events have arrived
	b.lock.Lock()
	defer b.lock.Unlock()
	faults := b.faults
	b.faults = nil
	return faults
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b *browser) open(page []byte) {
	path := filepath.Join(b.TempDir(), "report.html")
	if err := os.WriteFile(path, page, 0o600); err != nil {
		b.Fatal(err)
	}
	b.do(chromedp.Navigate("file://" + path))
}

// require evaluates JavaScript, in which all(selector) lists elements.
func (b *browser) require(condition string) {
	b.Helper()
	holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("((all) => Boolean("+condition+"))((s) => [...document.querySelectorAll(s)])"))
	if err != nil || !holds {
		b.Errorf("not true in the page: %s (%v)", condition, err)
	}
}

func TestPageInBrowser(t *testing.T) {
	b := startBrowser(t)
	b.open([]byte(`<img src="missing.png"><script>missing()</script>`))
	if faults := b.takeFaults(); len(faults) < 2 {
		t.Fatalf("a broken page gave only %v, so the checks below would see nothing", faults)
	}

	b.open(render(t, hostileStudy(t)))
	b.require(`all("script").length === 2 && all("img").length === 0`)
	for _, name := range hostileNames {
		b.require(fmt.Sprintf(`all("#map text").some((e) => e.textContent === %q)`, name))
		b.require(fmt.Sprintf(`all("td").some((e) => e.textContent.includes(%q))`, name))
		b.require(fmt.Sprintf(`all(".charts text").some((e) => e.textContent.includes(%q))`, name))
	}
	b.require(`new Set(all("#links path").map((e) => e.getAttribute("d"))).size === 4`) // two of them are parallel

	b.require(`all("#links .cut").length === 0`)
	b.do(chromedp.Click("tr[data-overlay] td"))
	b.require(`all("#links .cut").length === 1 && all("#links .rerouted").length > 0 && all("tr.chosen").length > 0`)
	b.require(`getComputedStyle(all("#links .cut")[0]).stroke === "rgb(28, 36, 48)" && all("#halos path").length === 1`)
	b.require(`all("#links .cut title")[0].textContent.startsWith(all("tr.chosen td")[0].firstChild.textContent.trim())`)
	b.require(`(all("#links path")[0].dispatchEvent(new Event("pointerover", {bubbles: true})), all("#pointed")[0].textContent.includes("utilization"))`)

	const capacities = `[...all("table")[0].tBodies[0].rows].map((line) => +line.cells[2].textContent.replace(",", ""))`
	for _, order := range []string{">=", "<="} {
		b.do(chromedp.Click("table th:nth-child(3) button"))
		b.require(capacities + `.every((x, i, xs) => i === 0 || xs[i-1] ` + order + ` x) && new Set(` + capacities + `).size > 2`)
	}

	b.do(chromedp.EmulateViewport(375, 700))
	b.require(`document.documentElement.scrollWidth <= 375`)

	b.open(render(t, execute(t, "design sizing", "example:europe", nil)))
	b.do(chromedp.SendKeys("section.table > input", "madrid"))
	b.require(`all("tbody tr:not([hidden])").length === 2`)

	b.open(render(t, execute(t, "harden", "example:cases/triangle", experiments.Settings{"error": {"0"}, "gravity": {"400"}})))
	b.require(`all("#links .upgraded").length === 3 && all("#captions text").filter((e) => e.textContent.startsWith("+")).length === 3`)

	b.open(render(t, run(t, "drill", ring(), nil)))
	const colors = `all("#links path").map((e) => e.getAttribute("stroke")).join()`
	choose := func(title string) {
		b.require(fmt.Sprintf(`(all("option").find((o) => o.text.startsWith(%q)).selected = true, all("#view")[0].dispatchEvent(new Event("change")))`, title))
	}
	b.require(colors + ` === "` + strings.Join(colorsOf(0.67, 1.2, 0.8, 0.5), ",") + `" && all("#view")[0].selectedOptions[0].text.startsWith("worst load")`)
	choose("load with nothing down")
	b.require(colors + ` === "` + strings.Join(colorsOf(0.5, 0, 0.2, 0), ",") + `" && all("#color-title")[0].textContent === "load with nothing down"`)
	choose("Failure of link L1 (Ayr – Bath)")
	b.require(`all("#links .overloaded title").map((e) => e.textContent.slice(0, 2)).join() === "L2" && all("#captions text")[0].textContent === "120%"`)
	b.do(chromedp.Click("tr[data-link] td"))
	b.require(`all("#halos path").length === 2 && all("#pointed")[0].textContent.startsWith(all("tr.chosen[data-link] td")[0].firstChild.textContent.trim())`)

	b.open(render(t, &experiments.Result{Run: experiments.RunInfo{Partial: true}}))
	b.require(`document.body.innerText.includes("partial")`)
	if faults := b.takeFaults(); len(faults) > 0 {
		t.Errorf("the browser reported %q", faults)
	}
}
