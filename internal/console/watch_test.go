package console_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/network"
)

const feed = `[aria-label="Feed"]`

// TestAShift follows one screen from the first start of its server.
func TestAShift(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	b := newTab(t, r.browser.url, "at=teatime")
	b.open("/")
	b.sees(".welcome", "Nothing has been recorded yet", "--source")
	b.lacks(".clear, .simulated")

	_, atAirport := r.playScene()
	for _, step := range []struct {
		name string
		run  func(*rig, *tab)
	}{
		{"overview", overview},
		{"feed", func(_ *rig, b *tab) { followFeed(b, atAirport) }},
		{"pages", pages},
		{"hostile text", hostileText},
		{"replay", replay},
		{"emergency during replay", func(r *rig, b *tab) { emergencyDuringReplay(r, b, atAirport) }},
	} {
		if !t.Run(step.name, func(t *testing.T) { step.run(r, b.in(t)) }) {
			return
		}
	}
}

func overview(_ *rig, b *tab) {
	b.sees(".tile:first-child", "Quarry", "Unwatched")
	b.sees(".tile", "Airport", "Quiet")
	b.sees(".tile", "Harbour", "1 MOCH")
	b.sees(".alerts li", "Link lost", "quarry")
	b.sees(".simulated", "Simulated")
	b.sees(".clock", zone, "+5:45")
	b.sees(".mode", "Live")
	// Unwatched differs from quiet in pattern and outline, and not only in colour.
	looks := func(texts ...string) string {
		return holding(".tile", texts...) + `.map(getComputedStyle).map(s => s.borderStyle + " " + s.backgroundImage).join()`
	}
	b.await(looks("Quarry", "Unwatched") + `.startsWith("dashed repeating-linear-gradient")`)
	b.await(looks("Airport", "Quiet") + ` === "solid none"`)
	b.sees(labelled("Activity"), "1 call in the last 1 h")
	b.sees(".plot .gap:first-child")
	b.sees(".plot > :last-child:not(.gap)")

	before := eval[string](b, "getComputedStyle(document.body).backgroundColor")
	b.press(labelled("Switch between light and dark"))
	b.await(fmt.Sprintf("getComputedStyle(document.body).backgroundColor !== %q", before))
}

func followFeed(b *tab, s *source) {
	s.send(time.Now(), events.Event{Kind: events.KindFieldLevel, Level: 4}, message("first"))
	b.sees(feed+" li:first-child", "Engine 7", "first")
	b.lacks(feed+" li", "field level")
	b.sees(feed+" li", "Airport+1", "activation started")
	b.await(holding(feed+" li", "Airport", "registered") + ".length === 1")

	b.press(labelled("Pause the feed"))
	b.sees(feed, "Paused")
	s.send(time.Now(), message("second"))
	b.sees(feed, "Paused, 1 new")
	b.lacks(feed+" li", "second")
	b.press(labelled("Resume the feed"))

	b.lacks(".raw")
	b.press(feed+" li button", "second")
	b.sees(".raw", "ca fe")

	b.set(labelled("Kinds of event"), "Everything")
	b.await(holding(feed+" li", "activation started") + ".length === 2")
	b.await(holding(feed+" li", "Airport", "registered") + ".length === 2")
	b.fill(labelled("Filter events"), "level")
	b.sees(feed+" li", "field level 4")
	b.lacks(feed+" li", "second")
	b.fill(labelled("Filter events"), "")
}

func pages(r *rig, b *tab) {
	b.press(".tile", "Harbour")
	b.sees(labelled("State"), "Frame error rate2.5%", "−100 to −80 dBm", "Congestion")
	b.sees(labelled("Open channels"), "MOCH 10", "Dispatch")
	b.sees(labelled("Lists")+" dd > span", "Moor", "Nobody watches it")
	b.lacks(labelled("Lists")+" dd > span", "Airport", "Nobody watches it")
	b.sees(labelled("Sources"), "harbour", "Up")

	b.press(labelled("Open channels")+" a", "Dispatch")
	b.sees(labelled("Cells that list or carry it"), "Harbour")
	b.sees(labelled("Calls"), "MOCH 10", "12 s")

	b.keys("/")
	b.fill("#find:focus", "medic\r")
	b.press(labelled("Results")+" a", "Medic")
	b.sees(labelled("Last known"), "On scene", "48.85000, 2.35000")

	b.press("nav a", "Sources")
	b.sees(labelled("Sources")+" tbody tr:first-child", "quarry", "Down")
	b.sees(labelled("Recording"), "2 of 3")

	b.press("nav a", "Incidents")
	b.press("tbody a", "Medic")
	b.sees(labelled("Timings"), "To channel3.0 s", "Lasted2 min")
	b.sees(labelled("Timeline"), "EMERGENCY")
	exports := eval[[]string](b, `Promise.all(`+all(".actions a[target]")+`.map(a => fetch(a.href).then(r => r.status + " " + r.headers.get("Content-Type"))))`)
	for i, want := range []string{"200 text/html", "200 application/json", "200 text/csv"} {
		if !strings.HasPrefix(exports[i], want) {
			b.t.Errorf("export %d answers %q, want %q", i, exports[i], want)
		}
	}
	b.press(".actions a", "Replay from the first signal")
	b.sees(".emergency", "Medic", "0:00")
	b.await(showing(r.at(120)))
}

func hostileText(r *rig, b *tab) {
	during := "?at=" + stamp(r.at(200))
	for _, path := range []string{
		"/", "/" + during, "/cells/" + harbour + during, "/units/" + medic + during, "/groups/" + dispatch, "/sources", "/incidents",
		"/incidents/" + url.PathEscape(network.IncidentID(r.at(120), events.NetworkTetrapol, medic)), "/search?q=" + url.QueryEscape(hostile),
	} {
		// A step in the history is a navigation without the cost of a load.
		b.await(fmt.Sprintf(`(document.title = "", history.pushState(null, "", %q), dispatchEvent(new Event("popstate")))`, path))
		b.await(`document.title !== ""`)
		b.settled()
		b.sees("main .panel", hostile)
		assertInert(b)
		b.lacks(".failed")
	}
}

func assertInert(b *tab) {
	b.t.Helper()
	if !eval[bool](b, `!window.pwned && !document.querySelector("body :is(img, script, [onerror])")`) {
		b.t.Errorf("text became markup on %s", eval[string](b, "location.href"))
	}
}

func stamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// showing holds once the address names the moment.
func showing(t time.Time) string {
	return fmt.Sprintf(`new URLSearchParams(location.search).get("at") === %q`, stamp(t))
}

func replay(r *rig, b *tab) {
	b.open("/?at=" + stamp(r.at(110)))
	b.sees(".notice.replay", "This is the past")
	b.sees(".mode", "Replay")
	b.sees(".clear", "No open emergency")
	b.sees(".tile", "Quarry", "Quiet")
	b.sees(feed+" li", "sent status")
	b.lacks(feed+" li", "EMERGENCY")

	b.press(labelled("Play"))
	b.sees(".emergency", "Medic", "Harbour", "notification", "ECH "+harbour, "48.85000, 2.35000")
	b.press(labelled("Pause"))

	b.fill(labelled("Go to a time"), "teatime\r")
	b.sees(".problem", "is not a time")
	local, err := time.LoadLocation(zone)
	must(b.t, err)
	b.fill(labelled("Go to a time"), r.at(185).In(local).Format(time.DateTime)+"\r")
	b.await(showing(r.at(185)))
	b.sees(".clock", r.at(185).In(local).Format(time.TimeOnly))
	b.sees(".emergency .elapsed", "1:05")
	b.sees(".tile", "Quarry", "Unwatched")

	b.focus(labelled("Moment shown"))
	b.keys(kb.ArrowLeft)
	b.await(showing(r.at(175)))
	b.sees(".tile", "Quarry", "Quiet")
	b.await(fmt.Sprintf(`document.querySelector(".permalink").href === %q`, b.base+"/?at="+stamp(r.at(175))))
	b.await(fmt.Sprintf(`document.querySelector(".tile").search.includes(%q)`, stamp(r.at(175))))

	b.set(labelled("Moment shown"), "0")
	b.sees(".welcome", "No source is known at this moment")
}

func emergencyDuringReplay(r *rig, b *tab, s *source) {
	b.open("/?at=" + url.QueryEscape(r.at(30).Format("2006-01-02 15:04:05 -07:00")))
	b.await(showing(r.at(30)))
	b.sees(".clear", "No open emergency")
	s.send(time.Now(), emergency(engine, airport))
	b.sees("[role=alert] .notice.danger:not(.unseen)", "Engine 7", "Airport")
	b.await(`document.title.includes("EMERGENCY")`)
	b.lacks(".emergency")

	b.press(".notice.danger a")
	b.sees(".emergency", "Engine 7", "Airport")
	b.sees(".mode", "Live")
	b.lacks(".notice.replay")
	b.sees(".tile:first-child", "Airport", "Emergency")
}
