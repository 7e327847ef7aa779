package console_test

import (
	"testing"
	"time"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/access"
)

func TestSaysWhatItHasLostAndRecovers(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	s := r.watch("airport", airport)
	b := newTab(t, r.browser.url, "/api/v1/")
	b.open("/")
	b.sees(".tile", "Airport")
	b.sees(".clear", "No open emergency")
	whole := func() {
		t.Helper()
		b.await(`!document.querySelector(".notice.trouble, .old, .failed") && !!document.querySelector(".mode.live")`)
	}

	for name, fail := range map[string]func(){"closed": r.browser.cut, "hung": r.browser.hang} {
		fail()
		b.sees("[role=alert]", "No connection to the server")
		b.sees(".mode", "Not live")
		b.lacks(".clear", "No open emergency")
		s.send(time.Now(), message("while the line was %s", name))
		r.browser.mend()
		whole()
		b.sees(feed+" li", "while the line was "+name)
	}

	r.database.cut()
	b.sees("[role=alert]", "The database does not answer")
	b.sees(labelled("Cells"), "Not updated since")
	s.send(time.Now(), emergency(engine, airport))
	b.sees(".emergency", "Engine 7", "Airport", "Known from its alert")
	b.sees(feed+" li", "EMERGENCY")
	b.open("/") // as does a screen that starts during the outage
	b.sees(".emergency", "Engine 7")
	b.sees(labelled("Cells"), "Not available")
	r.database.mend()
	b.sees(".tile", "Airport", "Emergency")
	b.lacks(".emergency", "Known from its alert")
	b.await(all(".emergency") + ".length === 1")

	r.broker.cut()
	b.sees("[role=alert]", "The live feed is interrupted")
	b.sees(".mode", "Partly live")
	r.broker.mend()
	whole()
}

func TestSignInAndAudit(t *testing.T) {
	t.Parallel()
	const password = "correct horse battery"
	r := newRig(t)
	must(t, r.roster.Update(func(roster *access.Roster) error { return roster.AddUser("duty", password, true) }))
	change := func(edit func(*access.User)) {
		must(t, r.roster.Update(func(roster *access.Roster) error { edit(&roster.Users[0]); return nil }))
	}
	restricted := &source{r, events.Chain{Source: "airport", Epoch: 2}, airport}
	restricted.send(r.at(5), events.Event{Kind: events.KindDiscreetListening, State: "activate", Unit: medic})
	b := newTab(t, r.browser.url, "/api/v1/")

	b.open("/audit")
	b.fill("[name=name]", "duty")
	b.fill("[name=password]", password+"\r")
	b.sees(".top button", "Sign out duty")
	b.sees("nav a", "Audit")
	b.sees(labelled("Discreet listening"), "Medic "+hostile)
	assertInert(b)
	b.set(labelled("Span of the slider, charts and lists"), "6h") // which reads the log again
	b.sees(labelled("Who read what")+" tr", "duty", "audit")

	change(func(u *access.User) { u.Permissions = access.Reader(false) })
	b.sees("main", "needs the audit permission")
	b.lacks("nav a", "Audit")

	change(func(u *access.User) { u.Sessions[0].Expires = time.Now() })
	b.sees("[role=alert]", "Your sign-in has ended")
	b.sees(".mode", "Not live")
	b.press("[role=alert] a", "sign in again")
	b.sees(`[name=next][value="/audit?span=6h"]`)
}
