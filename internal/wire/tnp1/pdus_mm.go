package tnp1

import "github.com/cchmon/cchmon/internal/wire/table"

// mobility holds clause 8.4.4.
func (d Dialect) mobility() []layout {
	opt, own := d.type2, type3{proprietary}
	// Table 174 leaves out the visitor's address types of 8.5.52, which are read
	// as that clause names them.
	address := rows{GroupAddressType,
		whenAny(GroupAddressType, []int{0, 1, 3}, GSSI),
		whenAny(GroupAddressType, []int{1, 3}, table.AddressExtension),
		whenAny(GroupAddressType, []int{2, 3}, vgssi)}
	downlink := table.Repeat(numberOfGroups, GroupsDownlink, // table 174
		AttachDetachType, when(AttachDetachType, 0, GroupAttachment), when(AttachDetachType, 1, detachmentDownlink), address)
	uplink := table.Repeat(numberOfGroups, groupsUplink, // table 176
		AttachDetachType, when(AttachDetachType, 0, ClassOfUsage), when(AttachDetachType, 1, detachmentUplink), address)
	registration := rows{RegistrationStatus, when(RegistrationStatus, 1, RejectCause), LA, table.MCC, table.MNC, downlink}
	preferred := func(e *table.Element) table.Row { // tables 213 to 215
		list := table.List("preferred_" + e.Name + "_list")
		return d.presence(list, table.Repeat(number("number_of_"+e.Name+"s", 8), list, e))
	}
	return []layout{
		{AttachDetachCon, "TEMM-ATTACH DETACH GROUP IDENTITY CON", fromMT, rows{ // table 50
			AttachRequestStatus, AttachDetachMode, downlink, opt(groupReport)}, own},
		{AttachDetachInd, "TEMM-ATTACH DETACH GROUP IDENTITY IND", fromMT, rows{downlink}, own}, // table 51
		{AttachDetachReq, "TEMM-ATTACH DETACH GROUP IDENTITY REQ", fromTE, rows{ // table 52
			AttachDetachMode, uplink, opt(groupReport)}, own},
		{DisablingInd, "TEMM-DISABLING IND", fromMT, rows{SubscriptionStatus, EquipmentStatus}, nil},              // table 53
		{DeregistrationReq, "TEMM-DEREGISTRATION REQ", fromTE, rows{opt(issi), opt(table.AddressExtension)}, nil}, // table 54
		{EnablingInd, "TEMM-ENABLING IND", fromMT, rows{SubscriptionStatus, EquipmentStatus}, nil},                // table 55
		{EnergySavingCon, "TEMM-ENERGY SAVING CON", fromMT, rows{energyMode, energyStatus}, nil},                  // table 56
		{EnergySavingInd, "TEMM-ENERGY SAVING IND", fromMT, rows{opt(energyMode), opt(energyStatus)}, nil},        // table 56A
		{EnergySavingReq, "TEMM-ENERGY SAVING REQ", fromTE, rows{energyMode}, nil},                                // table 57
		{MMReportInd, "TEMM-REPORT IND", fromMT, rows{mmTransferResult}, nil},                                     // table 58
		{RegistrationCon, "TEMM-REGISTRATION CON", fromMT, rows{ // table 59
			registration, opt(energyMode), opt(energyStatus), opt(AttachDetachMode)}, nil},
		{RegistrationInd, "TEMM-REGISTRATION IND", fromMT, rows{registration, opt(AttachDetachMode)}, nil}, // table 60
		{RegistrationReq, "TEMM-REGISTRATION REQ", fromTE, rows{ // table 61
			registrationType, issi, table.MCC, table.MNC, uplink,
			preferred(LA), preferred(table.MCC), preferred(table.MNC), opt(energyMode), opt(AttachDetachMode)}, nil},
		{ServiceInd, "TEMM-SERVICE IND", fromMT, rows{ServiceStatus, EnableDisableStatus}, nil}, // table 62
		{ServiceReq, "TEMM-SERVICE REQ", fromTE, nil, nil},                                      // table 62A
		{MMStatusInd, "TEMM-STATUS IND", fromMT, rows{ // table 63
			ServiceStatus, EnableDisableStatus, opt(dualWatch), opt(energyMode)}, nil},
		{MMStatusCon, "TEMM-STATUS CON", fromMT, rows{opt(dualWatch), opt(energyMode)}, nil},                  // table 64
		{MMStatusReq, "TEMM-STATUS REQ", fromTE, rows{opt(directMode), opt(dualWatch), opt(energyMode)}, nil}, // table 65
	}
}
