package main

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"
)

// Starting a process costs more than most of the tests' commands do. So they go
// to residents: processes that run one command line after another. Tests cannot
// call run themselves, since a process has one working folder and one output.
const residentName = "busyhour-resident"

type request struct {
	Folder string
	Args   []string
}

type outcome struct {
	Status         int
	Stdout, Stderr []byte
}

// serve is a resident's main. It ends when its input closes.
func serve() {
	debug.SetGCPercent(400)
	requests, replies := gob.NewDecoder(os.Stdin), gob.NewEncoder(os.Stdout)
	os.Stdin = must(os.Open(os.DevNull))
	for {
		var asked request
		if requests.Decode(&asked) != nil {
			return
		}
		left := os.Chdir(asked.Folder)
		stdout, stderr := capture(&os.Stdout), capture(&os.Stderr)
		status := run(context.Background(), append([]string{}, asked.Args...)) // given nil, cobra reads os.Args
		if err := errors.Join(left, os.Chdir(os.TempDir()), replies.Encode(outcome{status, stdout(), stderr()})); err != nil {
			log.Fatal(err)
		}
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// capture puts a pipe in place of a stream, until the function that it returns gives what was written.
func capture(stream **os.File) func() []byte {
	reader, writer, err := os.Pipe()
	if err != nil {
		log.Fatal(err)
	}
	original, written := *stream, make(chan []byte)
	*stream = writer
	go func() {
		defer reader.Close()
		written <- must(io.ReadAll(reader))
	}()
	return func() []byte {
		*stream = original
		writer.Close()
		return <-written
	}
}

type resident struct {
	process  *exec.Cmd
	input    io.Closer
	requests *gob.Encoder
	replies  *gob.Decoder
	crash    bytes.Buffer
}

var idle struct {
	sync.Mutex
	residents []*resident
}

// withResidents ends them after the tests.
type withResidents struct{ *testing.M }

func (m withResidents) Run() int {
	status := m.M.Run()
	for _, r := range idle.residents {
		if err := errors.Join(r.input.Close(), r.process.Wait()); err != nil {
			log.Printf("%s: %v\n%s", residentName, err, &r.crash)
			status = 1
		}
	}
	return status
}

func takeResident() (*resident, error) {
	idle.Lock()
	defer idle.Unlock()
	if last := len(idle.residents) - 1; last >= 0 {
		r := idle.residents[last]
		idle.residents = idle.residents[:last]
		return r, nil
	}
	r := &resident{process: exec.Command(residentName)}
	r.process.Stderr = &r.crash
	in, inErr := r.process.StdinPipe()
	out, outErr := r.process.StdoutPipe()
	r.input, r.requests, r.replies = in, gob.NewEncoder(in), gob.NewDecoder(out)
	return r, errors.Join(inErr, outErr, r.process.Start())
}

// callResident runs busyhour in a folder. A panic is an error.
func callResident(folder string, args []string) (got outcome, err error) {
	r, err := takeResident()
	if err != nil {
		return got, err
	}
	if err := errors.Join(r.requests.Encode(request{folder, args}), r.replies.Decode(&got)); err != nil {
		err = errors.Join(err, r.process.Process.Kill(), r.process.Wait())
		return got, fmt.Errorf("busyhour %s: %w\n%s", strings.Join(args, " "), err, &r.crash)
	}
	idle.Lock()
	defer idle.Unlock()
	idle.residents = append(idle.residents, r)
	return got, nil
}

// call runs busyhour with the words of a line, requires one of the statuses, and returns its standard output.
func call(t *testing.T, folder, line string, statuses ...int) string {
	t.Helper()
	got, err := callResident(folder, strings.Fields(line))
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Contains(statuses, got.Status) {
		t.Fatalf("%s: exit status %d, want %v\n%s%s", line, got.Status, statuses, got.Stdout, got.Stderr)
	}
	return string(got.Stdout)
}
