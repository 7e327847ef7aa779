package directory_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/cchmon/cchmon/internal/directory"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestANetworksOwnNameComesFirst(t *testing.T) {
	d := directory.New(append([]directory.Entry{{Type: directory.Group, Network: "901-99", ID: "101", Name: "Medics"}}, cleanEntries...))
	got := []string{
		d.Group("901-99", "101"), d.Group("tetrapol", "101"), d.Unit("262-1", "2345678"), d.Status("", 7), d.Cell("x", "123-2-7"),
	}
	if diff := cmp.Diff([]string{"Medics", "Fire north", "", "On scene", "Côte d'Or"}, got); diff != "" {
		t.Error(diff)
	}
	d.Position("", "123-2-7").Lat = 0
	if p := d.Position("", "123-2-7"); p.Lat != 47.5 {
		t.Errorf("a caller moved the cell to %v", p)
	}
}

func TestNilIsEmpty(t *testing.T) {
	d := (*directory.Holder)(nil).Get()
	ids, err := d.IDs(directory.Unit, "45-2-10-999")
	if d.Unit("", "1") != "" || d.Position("", "1-2-3") != nil || len(d.Entries()) != 0 || err != nil || ids[0] != "045210999" {
		t.Errorf("ids %v, error %v", ids, err)
	}
}

func TestIDsFromWhatPeopleType(t *testing.T) {
	d := directory.New(append([]directory.Entry{
		{Type: directory.Unit, ID: "001234567", Name: "Medic 7"}, {Type: directory.Group, ID: "5", Name: "112"},
	}, cleanEntries...))
	for _, c := range []struct {
		typ        directory.Type
		text, want string
	}{
		{directory.Unit, " e\u0301QUIPE  1", "[045210999]"},
		{directory.Unit, "medic 7", "[001234567 2345678]"},
		{directory.Unit, "123 456 789", "[123456789]"},
		{directory.Unit, "2345678", "[2345678 002345678]"},
		{directory.Unit, "1234567", "[001234567 1234567]"},
		{directory.Unit, "Medik 7", `did you mean "Medic 7"?`},
		{directory.Group, "112", "[112 5]"},
		{directory.Cell, "045-02-07", "[45-2-7]"},
		{directory.Cell, "123-2", "is not three numbers"},
		{directory.Status, "0xD4", "[212]"},
	} {
		if ids, err := d.IDs(c.typ, c.text); !strings.Contains(fmt.Sprint(ids, err), c.want) {
			t.Errorf("%q gives %v, %v; want %s", c.text, ids, err, c.want)
		}
	}
}

func TestJSONKeepsEverything(t *testing.T) {
	d := directory.New(append([]directory.Entry{{Type: directory.Unit, ID: "7", Alias: "000000007", Name: "Either"}}, cleanEntries...))
	text, err := json.Marshal(d)
	var back *directory.Directory
	if err != nil || json.Unmarshal(text, &back) != nil {
		t.Fatalf("%s, %v", text, err)
	}
	if diff := cmp.Diff(d.Entries(), back.Entries()); diff != "" || back.Unit("", "000000007") != "Either" {
		t.Errorf("read back from %s:\n%s", text, diff)
	}
}

func TestHolderKeepsTheLastGoodDirectory(t *testing.T) {
	dir := t.TempDir()
	h := directory.NewHolder([]string{dir}, prometheus.NewRegistry(), slog.New(slog.DiscardHandler))
	for _, step := range []struct {
		rows, want string
		fails      bool
	}{
		{"1,Better than none\nx,Bad", "Better than none", true},
		{"1,Good", "Good", false},
		{"1,Half done\nx,Bad", "Good", true},
	} {
		write(t, dir, "groups.csv", "id,name\n"+step.rows)
		if err := h.Reload(); (err != nil) != step.fails || h.Get().Group("", "1") != step.want {
			t.Errorf("%q: name is %q, error %v", step.rows, h.Get().Group("", "1"), err)
		}
	}

	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- h.Run(ctx) }()
	write(t, dir, "groups.csv", "id,name\n1,Mended")
	testkit.Eventually(t, func() error {
		if name := h.Get().Group("", "1"); name != "Mended" {
			return fmt.Errorf("the name is %q", name)
		}
		return nil
	})
	stop()
	if err := <-done; err != nil {
		t.Error(err)
	}
	if err := h.SetPaths(nil); err != nil || h.Get().Len() != 0 {
		t.Errorf("%d names without files, error %v", h.Get().Len(), err)
	}
}
