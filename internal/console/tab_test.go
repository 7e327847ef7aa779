package console_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/cchmon/cchmon/internal/testkit"
)

// tab is a page in Chromium. When its test ends, it fails the test if the page
// logged an error or a warning, or asked anything of another server.
type tab struct {
	t    *testing.T
	ctx  context.Context
	base string
}

// newTab lets a request fail only if its URL holds one of mayFail.
func newTab(t *testing.T, base string, mayFail ...string) *tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testkit.Tool(t, "chromium", "chromium-browser", "google-chrome")), chromedp.DisableGPU, chromedp.WindowSize(1600, 1000),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, stopTab := chromedp.NewContext(ctx)
	var watchers sync.WaitGroup
	t.Cleanup(func() { stopTab(); stopBrowser(); watchers.Wait() })
	must(t, chromedp.Do(ctx))

	messages, requests := chromedp.Console(ctx), chromedp.Events(ctx, network.RequestWillBeSent)
	watchers.Go(func() {
		for m, err := range messages {
			if err == nil && isFault(m, mayFail) {
				t.Errorf("the page logged: %s (%s)", m, m.URL)
			}
		}
	})
	watchers.Go(func() {
		own := 0
		for r, err := range requests {
			switch {
			case err != nil || strings.HasPrefix(r.Request.URL, "data:"):
			case strings.HasPrefix(r.Request.URL, base+"/"):
				own++
			default:
				t.Errorf("the page asked for %s", r.Request.URL)
			}
		}
		if own == 0 {
			t.Error("no request was observed, so one to another server would not have been")
		}
	})
	return &tab{t, ctx, base}
}

func isFault(m chromedp.ConsoleMessage, mayFail []string) bool {
	if m.Source != "network" {
		return m.Type != "debug" && m.Type != "info"
	}
	// A server on a loaded machine may turn a request away, and the page asks again.
	busy := strings.Contains(m.Text, "status of 503")
	return !busy && !slices.ContainsFunc(mayFail, func(part string) bool { return strings.Contains(m.URL, part) })
}

// in returns the same tab for a subtest.
func (b *tab) in(t *testing.T) *tab { return &tab{t, b.ctx, b.base} }

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(b.t, chromedp.Do(b.ctx, steps...))
}

func (b *tab) open(path string) {
	b.t.Helper()
	b.do(chromedp.Navigate(b.base + path))
}

func eval[T any](b *tab, script string) T {
	b.t.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
	must(b.t, err)
	return value
}

// await waits until a script gives true.
func (b *tab) await(script string) {
	b.t.Helper()
	testkit.Eventually(b.t, func() error {
		ok, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](script))
		if ok {
			return nil
		}
		text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](`location + "\n" + document.body.innerText`))
		return fmt.Errorf("not true: %s (error: %v) on %.3000s", script, fmt.Sprint(err), text)
	})
}

func all(selector string) string {
	return "[...document.querySelectorAll(" + strconv.Quote(selector) + ")]"
}

func holding(selector string, texts ...string) string {
	script := all(selector)
	for _, text := range texts {
		script += ".filter(e => e.textContent.includes(" + strconv.Quote(text) + "))"
	}
	return script
}

// sees waits for one element that holds all the texts.
func (b *tab) sees(selector string, texts ...string) {
	b.t.Helper()
	b.await(holding(selector, texts...) + ".length > 0")
}

// lacks waits until no element holds all the texts. It proves something only
// after a step that shows the page to be up to date.
func (b *tab) lacks(selector string, texts ...string) {
	b.t.Helper()
	b.await(holding(selector, texts...) + ".length === 0")
}

// settled waits until every panel has its answer.
func (b *tab) settled() {
	b.t.Helper()
	b.await(`!!document.querySelector("main .loaded") && !document.querySelector(".loading, [aria-busy=true]")`)
}

// press activates a link or a button from the keyboard, which unlike a click
// cannot miss while the page is changing.
func (b *tab) press(selector string, texts ...string) {
	b.t.Helper()
	b.focus(selector, texts...)
	b.keys("\r")
}

func (b *tab) focus(selector string, texts ...string) {
	b.t.Helper()
	b.await("(e => (e?.focus(), e === document.activeElement))(" + holding(selector, texts...) + "[0])")
}

func (b *tab) keys(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// fill replaces the text of a field. A carriage return submits it.
func (b *tab) fill(selector, text string) {
	b.t.Helper()
	b.focus(selector)
	b.await("(document.activeElement.select(), true)")
	b.keys("\b" + text)
}

// set gives a menu or a slider a value, as the pointer would.
func (b *tab) set(selector, value string) {
	b.t.Helper()
	b.await(fmt.Sprintf(`(e => !!e && (e.value = %q, ["input", "change"].every(name => e.dispatchEvent(new Event(name)))))(%s[0])`, value, all(selector)))
}

func labelled(label string) string { return "[aria-label=" + strconv.Quote(label) + "]" }

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
