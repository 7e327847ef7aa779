package main

import "github.com/cchmon/cchmon/internal/datasource/model"

func summary(column string, within model.Filter) target {
	return ask(model.State, "summary", within).columns(column)
}

func overview() *board {
	return operatorBoard("overview", "Network overview", "What needs action, then the cells and their traffic.", "now-3h").
		variable("cell", "Cell", inNetwork).marks(inCell, false).
		row(4,
			openEmergencies("emergencies"),
			alarm("Links lost", "Sources whose terminal or collector is not heard. The variables do not narrow it.",
				summary("links_lost", everywhere), count, 1, red, "pipeline"),
			alarm("Cells in fallback", "Cells that are cut off from part of the network. The variables do not narrow it.",
				summary("cells_in_fallback", everywhere), count, 1, orange, "cell"),
			cellsUnwatched(),
			tally("Cells watched", "Cells in which a source is registered and heard.", summary("cells_watched", inCell)),
			tally("Group calls in progress", "Each counts once, however many cells carry it.", summary("calls", inCell)),
		).
		row(7, list("Needs action", "Everything that is wrong at the end of the range, the gravest first. The variables do not narrow it.",
			ask(model.State, "attention", everywhere).columns("severity", "problem", "detail", "cell", "source", "since", "cell_id"))).
		row(10,
			lanes("Cell modes", "Each cell's mode, or that nobody watched it. Of many cells, those with trouble come first.",
				ask(model.Timeline, "modes", inCell)),
			places("Cell map", "Cells that have coordinates in the directory, coloured by their state.",
				ask(model.State, "cells", inCell).columns("cell", "state", "calls", "latitude", "longitude")),
		).
		row(8,
			bars("Calls", "Calls begun in each interval, by type. A gap is a time in which no cell was watched.", count,
				ask(model.Activity, "calls", inCell).by("type")),
			lines("Channels in use", "Traffic channels held on average, in erlangs, over all chosen cells.", erlangs,
				ask(model.Activity, "load", inCell)),
			congestion(inCell),
		).
		row(9,
			busiest("Busiest groups", "group", inCell),
			busiest("Busiest cells", "cell", inCell),
		).
		row(10, liveEvents(inCell, "emergency", "status", "link", "registration", "alarm", "gap", "broadcast", "reset")).
		row(6, neighbours())
}

func cell() *board {
	return operatorBoard("cell", "Cell", "One or more cells: their state, traffic and reception.", "now-3h").
		variable("cell", "Cell", inNetwork).marks(inCell, true).
		row(5, list("Needs action", "What is wrong in the chosen cells at the end of the range.",
			ask(model.State, "attention", inCell).columns("severity", "problem", "detail", "cell", "source", "since", "cell_id"))).
		row(7, list("State", "Each cell at the end of the range. Queued and failed count the last five minutes; level is from 1 to 4.",
			ask(model.State, "cells", inCell).
				columns("cell", "state", "since", "calls", "open_channels", "queued", "failed", "level", "frame_error_rate", "sources", "cell_id"))).
		row(8,
			lanes("Mode", "Each cell's mode, or that nobody watched it.", ask(model.Timeline, "modes", inCell)),
			lanes("Links", "The links of the sources that listen in these cells.", ask(model.Timeline, "links", inCell)),
		).
		row(8,
			bars("Airtime", "Seconds of traffic channel in each interval, for the 20 busiest cells. A gap is a time in which the cell was unwatched.", seconds,
				ask(model.Activity, "airtime", inCell).by("cell").limit(20)),
			congestion(inCell),
		).
		row(8,
			lines("Field level", "The lowest reported: 1 is under -110 dBm, and 4 is above -80 dBm.", number,
				ask(model.Reception, "level", inCell)),
			lines("Field strength", "The lowest reported, by radios that measure it.", "dBm", ask(model.Reception, "dbm", inCell)),
			lines("Frame error rate", "Control channel frames that an air-interface receiver lost. Each can hide a message.", share,
				ask(model.Reception, "frame_error_rate", inCell)),
		).
		row(8, failedActivations(inCell), busiest("Busiest groups", "group", inCell)).
		row(7, callsInProgress(ask(model.State, "active", inCell)), neighbours()).
		row(10, liveEvents(inCell))
}

func groups() *board {
	return operatorBoard("groups", "Groups and open channels", "Who talks, on which channel, and who could not.", "now-3h").
		variable("cell", "Cell", inNetwork).variable("group", "Group", inNetwork).marks(inCell, false).
		row(8, failedActivations(inGroup), congestion(inGroup)).
		row(8, openChannels(ask(model.State, "channels", inGroup)), callsInProgress(ask(model.State, "active", inGroup))).
		row(9, lanes("Open channels over time", "When each multisite, crisis, broadcast or emergency channel was listed by any chosen cell.",
			ask(model.Timeline, "channels", inGroup))).
		row(9,
			bars("Airtime by group", "Seconds of traffic channel in each interval, summed over the cells that carried each call, for the 20 busiest groups.", seconds,
				ask(model.Activity, "airtime", inGroup).by("group").limit(20)),
			busiest("Busiest groups", "group", inGroup),
		).
		row(10, calls("Calls", "The newest calls. One that several cells carried is listed once.", ask(model.Records, "calls", inGroup))).
		row(8, list("Talkgroups", "The talkgroups that are accessible at the end of the range, and where.",
			ask(model.State, "talkgroups", inGroup).columns("group", "coverage", "state", "cells", "in_cells", "group_id")))
}

func pipeline() *board {
	figure := func(column string) target { return ask(model.Pipeline, "summary", ofSource).columns(column) }
	return operatorBoard("pipeline", "Pipeline health", "Whether the record is whole and up to date.", "now-6h").
		variable("source", "Source", inNetwork).marks(ofSource, false).
		row(4,
			alarm("Links lost", "Sources whose terminal or collector is not heard now.", figure("links_lost"), count, 1, red, ""),
			alarm("Events lost", "Events in the range that are gone for good.", figure("lost"), count, 1, red, ""),
			alarm("Set aside", "Messages in the range that could not be stored as events.", figure("set_aside"), count, 1, orange, ""),
			alarm("Fullest journal", "A collector whose journal fills begins to lose events.", figure("journal_used"), percent, 80, orange, ""),
			alarm("Delay to storage", "The longest that any source's latest event took. It is unknown if none came in the last minute.",
				figure("delay"), seconds, 10, orange, ""),
			alarm("Derived tables behind", "How far calls and snapshots lag the log. Queries stay right, but grow slower.",
				figure("derived_lag"), seconds, 600, orange, ""),
		).
		row(10, list("Sources", "Each source now, with its losses in the range. Backlog is the events that its collector has yet to send.",
			ask(model.Pipeline, "sources", ofSource).columns("source", "link", "since", "reason", "registration",
				"cell", "alarm", "backlog", "journal_used", "delay", "lost", "clock", "collector", "cell_id"))).
		row(9, lanes("Links", "Down: the collector does not hear the terminal. Silent: nothing comes from the collector.",
			ask(model.Timeline, "links", ofSource))).
		row(8,
			lines("Events", "Events a second, heartbeats included, so a gap is a time in which nothing was recorded.", "suffix:/s",
				ask(model.Flow, "rate", ofSource)),
			lines("Delay to storage", "The longest time from capture to storage. Imported events do not count.", seconds,
				ask(model.Flow, "delay", ofSource)),
			bars("Undecodable input", "PDUs that could not be read, by source. They are stored with their bytes.", count,
				ask(model.Flow, "events", ofSource).by("source").kinds("undecodable")),
		).
		row(8, blind("Holes in the record", "Periods in which a cell was unwatched, and events that are lost.", ask(model.Records, "blind", ofSource))).
		row(8, alertLog("cchmon's own alerts, and what came of sending each.", ask(model.Alerts, "", everywhere)))
}
