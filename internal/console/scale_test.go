package console_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/heapprofiler"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/store/storetest"
)

func TestStaysSmall(t *testing.T) {
	t.Parallel()
	const cells, maxElements = 2000, 2500
	r := newRig(t)
	var history []*events.Event
	for i := range cells {
		s := &source{r, events.Chain{Source: fmt.Sprint("site-", i), Epoch: 1}, fmt.Sprintf("%d-%d-%d", 400+i/100, i/10%10, i%10)}
		greeting := s.greeting()
		if i == cells-1 {
			greeting[1].Mode = "bsc_disconnected"
		}
		for _, e := range greeting {
			history = append(history, s.seal(r.start, e))
		}
	}
	storetest.Insert(t, r.store, history...)
	s := r.watch("airport", airport)

	b := newTab(t, r.browser.url)
	b.open("/")
	b.sees(labelled("Cells"), "2,001 of 2,001 watched")
	b.sees(".tile:first-child", "419-9-9", "Fallback: BSC")
	b.fill(labelled("Filter cells"), "417-3-8")
	b.await(holding(".tile:only-child", "417-3-8") + ".length === 1")
	b.fill(labelled("Filter cells"), "")

	// Were the feed to keep what it is sent, the second flood would add 8 MB.
	flood := func(round int) float64 {
		batch := make([]events.Event, 1000)
		for i := range batch {
			batch[i] = message("%d of round %d", i, round)
			batch[i].Raw = make(events.Bytes, 4096)
		}
		s.send(time.Now(), batch...)
		b.sees(feed+" li:first-child", fmt.Sprintf("999 of round %d", round))
		if n := eval[int](b, all("*")+".length"); n > maxElements {
			t.Errorf("the page has %d elements, want at most %d", n, maxElements)
		}
		return heap(b)
	}
	if before, after := flood(1), flood(2); after-before > 4<<20 {
		t.Errorf("the heap grew from %.0f to %.0f bytes", before, after)
	}
}

func heap(b *tab) float64 {
	_, err := chromedp.Call(b.ctx, heapprofiler.CollectGarbage, cdp.Empty{})
	must(b.t, err)
	usage, err := chromedp.Call(b.ctx, runtime.GetHeapUsage, cdp.Empty{})
	must(b.t, err)
	return usage.UsedSize
}
