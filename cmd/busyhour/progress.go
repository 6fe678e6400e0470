package main

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// quietStart keeps quick commands from flashing a bar.
const quietStart = 500 * time.Millisecond

// progressBar shows the task in hand on standard error, if that is a terminal.
type progressBar struct {
	terminal bool
	started  time.Time

	lock sync.Mutex
	task string
	bar  *progressbar.ProgressBar
}

func newProgressBar() *progressBar {
	return &progressBar{terminal: term.IsTerminal(int(os.Stderr.Fd())), started: time.Now()}
}

func (p *progressBar) show(task string, done, total int64) {
	if !p.terminal || total <= 0 || time.Since(p.started) < quietStart {
		return
	}
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.task != task || p.bar == nil || p.bar.IsFinished() {
		p.clear()
		p.task, p.bar = task, progressbar.NewOptions64(total,
			progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(task), progressbar.OptionSetWidth(30),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	if total != p.bar.GetMax64() {
		p.bar.ChangeMax64(total)
	}
	_ = p.bar.Set64(min(done, total)) // a bar that cannot be drawn is no reason to stop
}

func (p *progressBar) clear() {
	if p.bar != nil {
		_ = p.bar.Clear() // likewise
	}
}
