package tnp1

import "github.com/cchmon/cchmon/internal/wire/table"

// application holds clause 8.4.5.
func (d Dialect) application() []layout {
	opt, own := d.type2, type3{proprietary}
	gtsi := rows{GSSI, table.AddressExtension}                                                      // table 178
	stack := rows{stackUsage, when(stackUsage, 1, stackStorage, fullStorageAction, validityPeriod)} // table 235
	dataProfile := rows{SDSControl, stack}                                                          // table 238
	sdsProfile := rows{
		when(SDSProfileType, ProfileStatus, stack, UserStatusControl, DefaultStatusControl), // table 236
		whenAny(SDSProfileType, []int{0, 1, 2}, dataProfile)}
	set := func(profile table.Row) rows {
		return rows{SetProfileRequest, whenAny(SetProfileRequest, []int{0, 1}, profile)}
	}
	protocol := rows{ProtocolIdentifierKind, ProtocolIdentifier}
	return []layout{
		// The SDS mode services take the 4 octets of table 66, whose last 3 are the
		// gateway's SSI (table 232).
		{ServicesCapabilityResp, "TEMTA-SERVICES CAPABILITY RESP", fromMT, rows{ // table 66
			circuitServices, securityClass, table.EndToEndEncryptionFlag, sdsServices, number("mt2_default_gateway_address", 24), packetServices,
			number("reserved", 8)}, own},
		{TLCapabilityResp, "TEMTA-SDS-TL CAPABILITY RESP", fromMT, rows{ // table 67
			tlCapability, when(tlCapability, 1, centreCapability), when(centreCapability, 1, storeAndForward, centre),
			when(centre.Type, 3, centre.SSI, digits(ExternalSubscriberNumber, externalDigits))}, own},
		{ServicesCapabilityReq, "TEMTA-SERVICES CAPABILITY REQ", fromTE, nil, nil}, // table 68
		{TLCapabilityReq, "TEMTA-SDS-TL CAPABILITY REQ", fromTE, nil, nil},         // table 69
		{IdentitiesResp, "TEMTA-IDENTITIES RESP", fromMT, rows{ // table 70
			SSI, table.AddressExtension,
			table.Repeat(number("number_of_static_groups", 4), StaticGroups, gtsi),
			table.Repeat(number("number_of_dynamic_groups", 8), DynamicGroups, gtsi), MoreInformation}, nil},
		{IdentitiesReq, "TEMTA-IDENTITIES REQ", fromTE, nil, nil},                                     // table 71
		{SetVolumeReq, "TEMTA-SETVOLUME REQ", fromTE, rows{volumeLevel}, nil},                         // table 72
		{SpeakerMicReq, "TEMTA-SPEAKER-MIC REQ", fromTE, rows{opt(speaker), opt(microphone)}, nil},    // table 73
		{SysinfoResp, "TEMTA-SYSINFO RESP", fromMT, rows{securityInformation, BSServiceDetails}, nil}, // table 74
		{SysinfoReq, "TEMTA-SYSINFO REQ", fromTE, nil, nil},                                           // table 75
		{IdentificationResp, "TEMTA-IDENTIFICATION RESP", fromMT, rows{tei}, type3{ // table 76
			Manufacturer, Model, SoftwareVersion, hardwareVersion, serialNumber, isoObjectID, protocolVersion, tnp1Release, proprietary}},
		{IdentificationReq, "TEMTA-IDENTIFICATION REQ", fromTE, nil, nil}, // table 77
		// Tables 78 to 83 give the 16 bits of a message index 1 octet.
		{StackDeleteReq, "TEMTA-SDS DELETE MESSAGES REQ", fromTE, rows{ // table 78
			sdsType, allOr(table.Repeat(numberOfMessages, table.List("messages"), messageIndex))}, nil},
		{StackError, "TEMTA-SDS MESSAGE ERROR", fromMT, rows{sdsType, messageIndex, sdsError}, nil}, // table 79
		{StackMessageInd, "TEMTA-SDS MESSAGE IND", fromMT, rows{sdsType, rest(StackMessage)}, nil},  // table 80
		{StackMessageReq, "TEMTA-SDS MESSAGE REQ", fromTE, rows{sdsType, messageIndex}, nil},        // table 81
		{StackListReq, "TEMTA-SDS GET LIST MESSAGES BY KEY REQ", fromTE, rows{ // table 82
			keyMask, whenAny(keyMask, []int{1, 3, 15}, sdsType), whenAny(keyMask, []int{2, 3, 15}, messageStatus)}, nil},
		{StackListReply, "TEMTA-SDS LIST MESSAGES REPLY", fromMT, rows{ // table 83
			table.Repeat(numberOfMessages, table.List("messages"), messageIndex, messageStatus, sdsType)}, nil},
		{StackNotification, "TEMTA-SDS NOTIFICATION", fromMT, rows{sdsType, sdsNotification}, nil}, // table 84
		{SDSProfileResp, "TEMTA-SDS SERVICE PROFILE RESP", fromMT, rows{ // table 85
			ProfileResult, SDSProfileType, sdsProfile}, nil},
		{CCProfileResp, "TEMTA-CC SERVICE PROFILE RESP", fromMT, rows{ProfileResult, CCProfile}, nil},                 // table 86
		{MMProfileResp, "TEMTA-MM SERVICE PROFILE RESP", fromMT, rows{ProfileResult, mmProfile}, nil},                 // table 87
		{TLProfileResp, "TEMTA-SDS-TL SERVICE PROFILE RESP", fromMT, rows{protocol, ProfileResult, dataProfile}, nil}, // table 88
		{SDSProfileReq, "TEMTA-SDS SERVICE PROFILE REQ", fromTE, rows{SDSProfileType}, nil},                           // table 89
		{CCProfileReq, "TEMTA-CC SERVICE PROFILE REQ", fromTE, nil, nil},                                              // table 90
		{MMProfileReq, "TEMTA-MM SERVICE PROFILE REQ", fromTE, nil, nil},                                              // table 91
		{TLProfileReq, "TEMTA-SDS-TL SERVICE PROFILE REQ", fromTE, protocol, nil},                                     // table 92
		{SDSProfileSet, "TEMTA-SDS SERVICE PROFILE SET", fromTE, rows{SDSProfileType, set(sdsProfile)}, nil},          // table 93
		{CCProfileSet, "TEMTA-CC SERVICE PROFILE SET", fromTE, set(CCProfile), nil},                                   // table 94
		{MMProfileSet, "TEMTA-MM SERVICE PROFILE SET", fromTE, set(mmProfile), nil},                                   // table 95
		{TLProfileSet, "TEMTA-SDS-TL SERVICE PROFILE SET", fromTE, rows{protocol, set(dataProfile)}, nil},             // table 96
		// Table 97 gives the 16 bits of the temperature 8 octets.
		{StateResp, "TEMTA-STATE RESP", fromMT, rows{ // table 97
			FieldStrength, BitErrorRatio, opt(BatteryCharge), opt(temperature), opt(OverTemperature)}, own},
		{StateReq, "TEMTA-STATE REQ", fromTE, nil, nil},                                // table 98
		{ReportInd, "TEMTA-REPORT IND", fromMT, rows{ReportReason, ReportedType}, nil}, // table 99
	}
}

// ProfileStatus is the [SDSProfileType] of statuses.
const ProfileStatus = 3

// allOr reads the count that stands for all messages (8.5.88), or else the list.
func allOr(list table.Row) table.Row {
	const all = 255
	return table.RowFunc(func(c *table.Coder) {
		if c.Fields.Int(numberOfMessages) == all || c.R != nil && c.R.Peek(8) == all {
			numberOfMessages.Code(c)
		} else {
			list.Code(c)
		}
	})
}
