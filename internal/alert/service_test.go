package alert

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/cchmon/cchmon/events"
	"github.com/cchmon/cchmon/internal/alert/alertlog"
	"github.com/cchmon/cchmon/internal/bus"
	"github.com/cchmon/cchmon/internal/embedded/broker/brokertest"
	"github.com/cchmon/cchmon/internal/testkit"
)

const (
	bobFires, bobResolves = "firing Emergency " + bob, "resolved Emergency " + bob
	childEnv              = "CCHMON_TEST_ALERT_CHILD"
)

// TestMain lets a test run the service in a process that it can kill.
func TestMain(m *testing.M) {
	if broker, webhook, ok := strings.Cut(os.Getenv(childEnv), " "); ok {
		js := must(jetstream.New(must(nats.Connect(broker))))
		go func() {
			_ = must(New(quickConfig(&hook{url: webhook}), Deps{JetStream: js}, nil, quiet)).Run(context.Background())
		}()
		_, _ = io.Copy(io.Discard, os.Stdin) // until the test is gone
		return
	}
	m.Run()
}

func recorded(tb testing.TB, b *brokertest.Server) (records []alertlog.Record) {
	stream := must(b.JS.Stream(tb.Context(), bus.AlertStream))
	for seq := range stream.CachedInfo().State.LastSeq {
		records = append(records, must(alertlog.Unmarshal(must(stream.GetMsg(tb.Context(), seq+1)).Data)))
	}
	return records
}

func TestFailingReceiversHoldUpNoOther(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t)
	good, flaky := newHook(t), newHook(t)
	flaky.failing.Store(true)
	hangs := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	t.Cleanup(hangs.Close)
	redirects := httptest.NewServer(http.RedirectHandler(good.url, http.StatusFound))
	t.Cleanup(redirects.Close)
	slams := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(slams.Close)
	secretURL := strings.Replace(slams.URL, "//", "//user:hunter2@", 1) + "/hunter2?token=hunter2"
	cfg := quickConfig(&hook{url: hangs.URL}, &hook{url: redirects.URL}, &hook{url: secretURL}, flaky, good)
	cfg.Timeout = time.Minute
	var logged bytes.Buffer
	stop := background(t, must(New(cfg, Deps{JetStream: b.JS}, nil, slog.New(slog.NewTextHandler(&logged, nil)))).Run)

	must(b.JS.Publish(t.Context(), events.Subject("a", events.KindEmergency), []byte("not an event")))
	newFeed(t, b).say(notification(alice), echList(cellA), notification(alice), echList())
	good.want(t, aliceFires, aliceResolves)
	flaky.failing.Store(false)
	flaky.want(t, aliceFires, aliceResolves)
	m := good.messages[0]
	equal(t, "body", []string{m.Version, m.Status, m.CommonLabels["cell"]}, []string{"4", "firing", cellA})

	want := []string{
		"firing  ", "firing webhook-2 failed", "firing webhook-3 failed", "firing webhook-4 delivered", "firing webhook-4 failed",
		"firing webhook-5 delivered", "resolved  ", "resolved webhook-4 delivered", "resolved webhook-5 delivered",
	}
	testkit.Eventually(t, func() error {
		var got []string
		for _, r := range recorded(t, b) {
			receiver, _, _ := strings.Cut(r.Receiver, " ")
			got = append(got, r.Status+" "+receiver+" "+r.Outcome)
		}
		if slices.Sort(got); !slices.Equal(got, want) {
			return fmt.Errorf("recorded %q, want %q", got, want)
		}
		return nil
	})
	stop()
	if text := fmt.Sprint(recorded(t, b), logged.String()); strings.Contains(text, "hunter2") || !strings.Contains(logged.String(), "webhook-3") {
		t.Errorf("the log should name the receiver, and nothing its credentials: %s", text)
	}
}

func TestAKilledServiceLosesNothing(t *testing.T) {
	t.Parallel()
	b, h := brokertest.Start(t), newHook(t)
	child := exec.Command(must(os.Executable()))
	child.Env = append(os.Environ(), childEnv+"="+b.AdminURL()+" "+h.url)
	defer must(child.StdinPipe()).Close()
	if err := child.Start(); err != nil {
		t.Fatal(err)
	}
	f := newFeed(t, b)
	f.say(notification(alice), echList(cellA))
	h.want(t, aliceFires)
	h.failing.Store(true)
	f.say(notification(bob))
	testkit.Eventually(t, func() error { // so that Alice's delivery is known to be saved
		if h.refusals.Load() == 0 {
			return errors.New("not tried yet")
		}
		return nil
	})
	f.say(notification("3"))
	wantBoard(t, b, aliceFires, bobFires, "firing Emergency 3")
	_ = child.Process.Kill()
	_ = child.Wait()

	h.failing.Store(false)
	f.say(notification("4"), echList())
	serve(t, b, quickConfig(h))
	testkit.Eventually(t, func() error {
		got := h.lines()
		if slices.Sort(got); len(got) != 8 || len(slices.Compact(got)) != 8 {
			return fmt.Errorf("each of four emergencies should fire and resolve once: %q", h.lines())
		}
		return nil
	})
}

func TestSeveralServicesGiveOneAlert(t *testing.T) {
	t.Parallel()
	b, h := brokertest.Start(t), newHook(t)
	stopLeader := serve(t, b, quickConfig(h))
	wantBoard(t, b)
	serve(t, b, quickConfig(h))
	serve(t, b, quickConfig(h))
	f := newFeed(t, b)
	f.say(notification(alice), echList(cellA))
	h.want(t, aliceFires)
	stopLeader()
	f.say(notification(alice), notification(bob))
	h.want(t, aliceFires, bobFires)
	f.say(echList())
	wantBoard(t, b)
	h.want(t, aliceFires, bobFires, aliceResolves, bobResolves)
}

func TestTheBrokerLosesItsStore(t *testing.T) {
	t.Parallel()
	b, h := brokertest.Start(t), newHook(t)
	serve(t, b, quickConfig(h))
	f := newFeed(t, b)
	f.say(notification(alice), echList(cellA), notification(alice))
	h.want(t, aliceFires)
	b.Wipe()
	testkit.Eventually(t, func() error { return bus.EnsureStreams(t.Context(), b.JS, brokertest.Streams()) })
	repaired := f.sent
	f.say(notification(bob)) // under a number that the service has already passed
	f.publish(repaired...)
	h.want(t, aliceFires, bobFires)
	wantBoard(t, b, aliceFires, bobFires)
	f.say(echList())
	h.want(t, aliceFires, bobFires, aliceResolves, bobResolves)
}

func TestStorageStalledFollowsTheConsumer(t *testing.T) {
	t.Parallel()
	b, h := brokertest.Start(t), newHook(t)
	consumer := must(b.JS.CreateConsumer(t.Context(), events.Stream, jetstream.ConsumerConfig{Durable: "ingest"}))
	newFeed(t, b).say(events.Event{Kind: events.KindOther})
	cfg := quickConfig(h)
	cfg.SustainedAfter = 0
	background(t, must(New(cfg, Deps{JetStream: b.JS, Storage: ConsumerProgress(b.JS, "ingest")}, nil, quiet)).Run)
	h.want(t, "firing StorageStalled")
	if err := must(consumer.Next()).Ack(); err != nil {
		t.Fatal(err)
	}
	h.want(t, "firing StorageStalled", "resolved StorageStalled")
}

func TestANewReceiverLearnsWhatIsFiring(t *testing.T) {
	t.Parallel()
	b, h := brokertest.Start(t), newHook(t)
	stop := serve(t, b, quickConfig())
	newFeed(t, b).say(notification(alice))
	wantBoard(t, b, aliceFires)
	stop()
	serve(t, b, quickConfig(h))
	h.want(t, aliceFires)
}

func TestDocumentsLargerThanAMessage(t *testing.T) {
	t.Parallel()
	b := brokertest.Start(t)
	writer, reader := newVault(b.JS), newVault(b.JS)
	for _, size := range []int{3 * partSize, 2 * partSize, 1} {
		var text strings.Builder
		for text.Len() < size {
			text.WriteString(rand.Text())
		}
		writer.keep("big", []byte(`"`+text.String()+`"`))
		if err := errors.Join(writer.flush(t.Context(), "big"), reader.fetch(t.Context(), "big")); err != nil {
			t.Fatal(err)
		}
		if must(unpack[string](reader, "big")) != text.String() {
			t.Fatalf("a document of %d bytes came back changed", size)
		}
	}
	reader.copies["big"][20] ^= 1
	if _, err := unpack[string](reader, "big"); err == nil {
		t.Error("a damaged document was accepted")
	}
}
