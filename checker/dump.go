package checker

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/onecopy-dev/onecopy/histories"
	"github.com/onecopy-dev/onecopy/internal/evidence"
	"github.com/onecopy-dev/onecopy/internal/files"
	"github.com/onecopy-dev/onecopy/internal/page"
	"github.com/onecopy-dev/onecopy/rdsg"
)

const (
	dumpFormat   = 1
	maxDumpBytes = 256 << 20
)

// A Dump is a counterexample as it is kept in a file.
type Dump struct {
	// Scenario names the model, and Set its parameters.
	Scenario string            `json:"scenario"`
	Set      map[string]string `json:"set"`
	Property string            `json:"property"`
	// Explanation, Cycle and Loop are for readers; a replay finds its own.
	Explanation string      `json:"explanation"`
	Cycle       []rdsg.Edge `json:"cycle,omitempty"`
	Loop        int         `json:"loop,omitempty"`
	// Seed is that of a simulated run, which package sim replays.
	Seed uint64 `json:"seed,omitempty"`
	// Start and Steps are the names of the steps.
	Start   string            `json:"start"`
	Steps   []string          `json:"steps"`
	History histories.History `json:"history"`

	carrier //nolint:unused // evidence.Of reaches it
}

// Dump returns c as a dump of the named scenario, with its parameters, if any.
func (c *Counterexample) Dump(scenario string, set map[string]string) *Dump {
	d := &Dump{
		Scenario: scenario, Set: set, Property: c.Property, Explanation: c.Explanation, Cycle: c.Cycle, Loop: c.Loop,
		Start: c.Start.Name, Steps: make([]string, len(c.Steps)), History: c.History, Seed: c.Seed,
	}
	if set == nil {
		d.Set = map[string]string{}
	}
	for i, step := range c.Steps {
		d.Steps[i] = step.Name
	}
	*evidence.Of(d) = *evidence.Of(c)
	return d
}

// Save writes d to a file in dir, atomically, and returns its path. The name
// comes from the content, so one dump never replaces a different one. Beside it, under
// the same name, go a page (.html), the trace for Mermaid (.mmd) and any cycle for Graphviz (.dot).
func (d *Dump) Save(dir string) (string, error) {
	file := struct {
		Format int `json:"format"`
		Dump
	}{dumpFormat, *d}
	var text bytes.Buffer
	enc := json.NewEncoder(&text)
	enc.SetEscapeHTML(false)
	enc.SetIndent("", "  ")
	if err := enc.Encode(file); err != nil {
		return "", fmt.Errorf("cannot write a dump: %w", err)
	}
	sum := sha256.Sum256(text.Bytes())
	path := filepath.Join(dir, fmt.Sprintf("%s-%x.json", cmp.Or(files.Name(d.Scenario+" "+d.Property), "dump"), sum[:4]))
	if err := files.Write(path, text.Bytes()); err != nil {
		return "", fmt.Errorf("cannot write a dump: %w", err)
	}
	if err := page.Write(page.Beside(path), d.asCase(), path); err != nil {
		return "", fmt.Errorf("cannot write the page of a dump: %w", err)
	}
	return path, nil
}

// asCase adds what d says to what its counterexample knew. One that was read from a file
// knows only the names of its steps.
func (d *Dump) asCase() evidence.Case {
	c := *evidence.Of(d)
	c.Subject, c.Property, c.Loop, c.Excerpt = d.Scenario, d.Property, d.Loop, d.Seed != 0
	for _, key := range slices.Sorted(maps.Keys(d.Set)) {
		c.Settings = append(c.Settings, key+"="+d.Set[key])
	}
	f := evidence.Finding{Text: d.Explanation}
	for _, e := range d.Cycle {
		f.Cycle, f.Text = append(f.Cycle, evidence.Edge(e)), strings.Replace(f.Text, "\n  "+e.Why, "", 1)
	}
	if c.Findings = []evidence.Finding{f}; len(c.Steps) != len(d.Steps)+1 {
		c.Steps = []evidence.Step{{Name: d.Start}}
		for _, name := range d.Steps {
			c.Steps = append(c.Steps, evidence.Step{Name: name})
		}
	}
	return c
}

// ReadDump reads a file that [Dump.Save] wrote, of at most 256 MiB.
func ReadDump(path string) (*Dump, error) {
	text, err := files.ReadText(path, maxDumpBytes)
	if err != nil {
		return nil, err
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fmt.Errorf("%s: the file is empty", path)
	}
	var header struct {
		Format *int `json:"format"`
	}
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, locate(path, text, err)
	}
	switch {
	case header.Format == nil:
		return nil, fmt.Errorf(`%s: not a dump: it has no "format"`, path)
	case *header.Format != dumpFormat:
		return nil, fmt.Errorf("%s: the dump has format %d, and this version of onecopy reads format %d", path, *header.Format, dumpFormat)
	}
	d := new(Dump)
	if err := json.Unmarshal(text, d); err != nil {
		return nil, locate(path, text, err)
	}
	for _, field := range []struct {
		name    string
		missing bool
	}{{"scenario", d.Scenario == ""}, {"set", d.Set == nil}, {"property", d.Property == ""}, {"start", d.Start == ""}, {"steps", d.Steps == nil}} {
		if field.missing {
			return nil, fmt.Errorf("%s: the dump has no %q", path, field.name)
		}
	}
	return d, nil
}

// locate gives an error of package json its line and column.
func locate(path string, text []byte, err error) error {
	var syntax *json.SyntaxError
	var wrong *json.UnmarshalTypeError
	switch {
	case errors.As(err, &syntax) && syntax.Error() == "unexpected end of JSON input":
		return fmt.Errorf("%s: the file is cut off", files.Place(path, text, len(text)))
	case errors.As(err, &syntax):
		return fmt.Errorf("%s: %w", files.Place(path, text, int(syntax.Offset)-1), err)
	case errors.As(err, &wrong) && wrong.Field == "":
		return fmt.Errorf("%s: not a dump: it is a JSON %s, not an object", path, wrong.Value)
	case errors.As(err, &wrong):
		return fmt.Errorf("%s: %q cannot hold a JSON %s", files.Place(path, text, int(wrong.Offset)-1), wrong.Field, wrong.Value)
	}
	return fmt.Errorf(`%s: in "history": %w`, path, err) // the one field with a parser of its own
}
