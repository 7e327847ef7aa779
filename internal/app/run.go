package app

import (
	"context"
	"errors"
	"time"
)

// drainTime is how long a server that is stopping goes on storing.
const drainTime = 3 * time.Second

// run stops the parts in the order in which events pass through them, so that
// the record holds the last of those.
func (a *App) run(ctx context.Context) error {
	ctx, fail := context.WithCancel(ctx)
	defer fail()
	start := func(run func(context.Context) error) (stop func() error) {
		own, cancel := context.WithCancel(context.WithoutCancel(ctx))
		result := make(chan error, 1)
		go func() {
			result <- run(own)
			fail() // none ends by itself unless it cannot work
		}()
		return func() error { cancel(); return <-result }
	}
	stopPipeline, stopAPI, stopCollector := start(a.pipeline.Run), start(a.api.Run), start(a.collector.Run)
	stopListening := start(func(ctx context.Context) error { return a.listener.Serve(ctx, a.handler(), a.log) })

	<-ctx.Done()
	err := errors.Join(stopCollector(), stopListening(), stopAPI())
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	a.pipeline.Drain(draining)
	return errors.Join(err, stopPipeline())
}

// Wait returns when the server has stopped and closed its folder.
func (a *App) Wait() error {
	<-a.done
	return a.err
}

// Close stops the server, and waits for it.
func (a *App) Close() error {
	a.stop()
	return a.Wait()
}
