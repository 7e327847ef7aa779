package main

import "github.com/cchmon/cchmon/internal/datasource/model"

// The panels that several dashboards have.

func openEmergencies(leadsTo string) panel {
	return alarm("Open emergencies", "Units in danger at the end of the range. The variables do not narrow it.",
		summary("emergencies", everywhere), count, 1, red, leadsTo)
}

func cellsUnwatched() panel {
	return alarm("Cells unwatched", "Cells in which an emergency would not be seen. The variables do not narrow it.",
		summary("cells_unwatched", everywhere), count, 1, purple, "cell")
}

func congestion(within model.Filter) panel {
	return bars("Congestion", "Activations that had to queue for a traffic channel, and those that failed, in each interval.", count,
		ask(model.Activity, "queued", within), ask(model.Activity, "failed", within))
}

func busiest(title, by string, within model.Filter) panel {
	return list(title, "The 20 with most airtime in the range.",
		ask(model.Busiest, "", within).by(by).limit(20).columns(by, "airtime", "calls", "queued", "failed", by+"_id"))
}

func failedActivations(within model.Filter) panel {
	return list("Failed activations", "Someone pressed to talk and got no channel. The newest are first.",
		ask(model.Records, "failed", within).columns("start", "cell", "group", "channel", "cause", "cell_id", "group_id"))
}

func neighbours() panel {
	return list("Unwatched neighbours", "Cells that a watched cell names and no source watches: where to put the next receiver.",
		ask(model.State, "neighbours", inCell).columns("cell", "named_by", "network"))
}

func liveEvents(within model.Filter, kinds ...string) panel {
	return list("Live events", "Events appear as they are stored, late ones too, while the range ends now.",
		ask(model.Events, "", within).kinds(kinds...).live().limit(200).columns("time", "kind", "summary", "cell", "source", "cell_id", "id"))
}

func openChannels(t target) panel {
	return list("Open channels", `Multisite (MOCH) and emergency (ECH) open channels. "Last known" means that no watched cell confirms it.`,
		t.columns("channel", "type", "group", "since", "state", "in_cells", "group_id"))
}

func callsInProgress(t target) panel {
	return list("Calls in progress", "Group communications that hold a traffic channel.",
		t.columns("since", "type", "channel", "group", "talker", "state", "in_cells", "group_id"))
}

func calls(title, description string, t target) panel {
	return list(title, description,
		t.columns("start", "duration", "type", "channel", "group", "unit", "peer", "talkers", "cell", "cells", "group_id", "unit_id", "cell_id"))
}

func blind(title, description string, t target) panel {
	return list(title, description,
		t.columns("start", "end", "duration", "kind", "cell", "source", "cause", "lost", "cell_id"))
}

func alertLog(description string, t target) panel {
	return list("Alerts", description,
		t.columns("time", "alert", "status", "summary", "receiver", "outcome", "attempts", "error"))
}
