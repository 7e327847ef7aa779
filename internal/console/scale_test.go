package console_test

import (
	"encoding/hex"
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/heapprofiler"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store/storetest"
	"github.com/cchmon/cchmon/internal/testkit"
)

func TestStaysSmall(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	b := newTab(t, r.browser.url)
	t.Run("under a flood of events", func(t *testing.T) { flood(r, b.in(t)) })
	t.Run("with 2,000 cells", func(t *testing.T) { manyCells(r, b.in(t)) })
}

func flood(r *rig, b *tab) {
	const perRound, rawBytes = 600, 1024
	// Events from before the span reach the feed by the stream alone, so that a
	// read of the database cannot pass for growth.
	s, long := &source{r, events.Chain{Source: "late", Epoch: 1}, airport}, r.start.Add(-time.Hour)
	b.open("/units/" + engine)
	round := func(number, n int) (heap float64) {
		batch := make([]events.Event, n)
		for i := range batch {
			batch[i] = message("filler")
			batch[i].Raw = make(events.Bytes, rawBytes)
		}
		s.send(long, batch...)
		testkit.Eventually(b.t, func() error {
			s.send(long, message("end of round %d", number))
			if !eval[bool](b, holding(feed+" li", fmt.Sprint("end of round ", number))+".length > 0") {
				return fmt.Errorf("round %d has not reached the feed", number)
			}
			return nil
		})
		return heapSize(b)
	}
	round(0, 0)
	before, after := round(1, perRound), round(2, 2*perRound)
	if kept := 2 * perRound * hex.EncodedLen(rawBytes); after-before > float64(kept)/2 {
		b.t.Errorf("the heap grew from %.0f to %.0f bytes", before, after)
	}
}

func manyCells(r *rig, b *tab) {
	const cells, maxElements = 2000, 2500
	history := make([]*events.Event, cells)
	for i := range history {
		s := &source{r, events.Chain{Source: fmt.Sprint("site-", i), Epoch: 1}, fmt.Sprintf("%d-%d-%d", 400+i/100, i/10%10, i%10)}
		heartbeat := s.greeting()[0]
		if i == cells-1 {
			heartbeat.Mode = "bsc_disconnected"
		}
		history[i] = s.seal(time.Now(), heartbeat)
	}
	storetest.Insert(b.t, r.store, history...)

	b.press("nav a", "Overview")
	b.sees(labelled("Cells"), "2,000 of 2,00")
	b.sees(".tile:is(:first-child, :nth-child(2))", "419-9-9", "Fallback: BSC") // the flood's cell is unwatched
	if n := eval[int](b, all("*")+".length"); n > maxElements {
		b.t.Errorf("the page has %d elements, want at most %d", n, maxElements)
	}
	b.fill(labelled("Filter cells"), "417-3-8")
	b.sees(".tile:only-child", "417-3-8")
}

func heapSize(b *tab) float64 {
	_, err := chromedp.Call(b.ctx, heapprofiler.CollectGarbage, cdp.Empty{})
	must(b.t, err)
	usage, err := chromedp.Call(b.ctx, runtime.GetHeapUsage, cdp.Empty{})
	must(b.t, err)
	return usage.UsedSize
}
