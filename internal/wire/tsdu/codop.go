package tsdu

import "fmt"

// Codop is the code of operation, the first octet of a TSDU.
type Codop byte

// The codes of clause 5.1. U_END shares its code with D_END, and U_CALL_SWITCH
// with U_CALL_CONNECT.
const (
	DReject                        Codop = 0x08
	DRefusal                       Codop = 0x09
	DEnd                           Codop = 0x0A
	DBackCCH                       Codop = 0x0B
	DRelease                       Codop = 0x0C
	UAbort                         Codop = 0x0D
	UTerminate                     Codop = 0x0E
	DHookOnInvitation              Codop = 0x0F
	DReturn                        Codop = 0x10
	UEventReport                   Codop = 0x11
	DCallWaiting                   Codop = 0x12
	DAuthentication                Codop = 0x13
	UAuthentication                Codop = 0x14
	DAuthorisation                 Codop = 0x16
	UErrorReport                   Codop = 0x17
	DChannelInit                   Codop = 0x18
	URegistrationReq               Codop = 0x20
	DRegistrationNak               Codop = 0x21
	DRegistrationAck               Codop = 0x22
	DForcedRegistration            Codop = 0x23
	ULocationActivity              Codop = 0x24
	DLocationActivityAck           Codop = 0x25
	UPeriodicAccessSubscriptionRq  Codop = 0x27
	DPeriodicAccessSubscriptionAck Codop = 0x28
	DPeriodicAccessSubscriptionNak Codop = 0x29
	UCallSetup                     Codop = 0x30
	DCallAlert                     Codop = 0x31
	DCallSetup                     Codop = 0x32
	UCallAnswer                    Codop = 0x33
	DCallConnect                   Codop = 0x34
	DCallSwitch                    Codop = 0x35
	UCallIntrusionPC               Codop = 0x36
	UCallIntrusionOCH              Codop = 0x37
	DTransferNak                   Codop = 0x39
	UTransferReq                   Codop = 0x3A
	UCallIntrusionECH              Codop = 0x3B
	UCallRelease                   Codop = 0x3C
	UCallConnect                   Codop = 0x3D
	DCallStart                     Codop = 0x3E
	DFunctionalShortData           Codop = 0x42
	UDataDownAccept                Codop = 0x43
	UDataMsgUp                     Codop = 0x44
	DDataMsgDown                   Codop = 0x45
	DExplicitShortData             Codop = 0x46
	DDataEnd                       Codop = 0x48
	DDatagramNotify                Codop = 0x49
	DDatagram                      Codop = 0x4A
	DBroadcast                     Codop = 0x4B
	DDataServ                      Codop = 0x4C
	DDataDownStatus                Codop = 0x4E
	UOCHRelease                    Codop = 0x50
	UOCHSetup                      Codop = 0x51
	UECHClose                      Codop = 0x52
	DEmergencyNotification         Codop = 0x53
	UECHSetup                      Codop = 0x54
	DGroupActivation               Codop = 0x55
	DECHActivation                 Codop = 0x56
	DGroupEnd                      Codop = 0x57
	DGroupIdle                     Codop = 0x58
	DGroupReject                   Codop = 0x59
	DECHReject                     Codop = 0x5A
	DGroupPaging                   Codop = 0x5B
	DBroadcastNotification         Codop = 0x5C
	DCrisisNotification            Codop = 0x5D
	DEmergencyAck                  Codop = 0x5F
	DConnectDCH                    Codop = 0x60
	DConnectCCH                    Codop = 0x62
	DDataAuthentication            Codop = 0x63
	DDataRequest                   Codop = 0x64
	DDCHOpen                       Codop = 0x65
	UDataRequest                   Codop = 0x66
	DExtendedStatus                Codop = 0x67
	DCCHOpen                       Codop = 0x68
	DBroadcastWaiting              Codop = 0x69
	DAccessDisabled                Codop = 0x70
	DTrafficEnabled                Codop = 0x71
	DTrafficDisabled               Codop = 0x72
	UDeviationClear                Codop = 0x73
	UDeviationSet                  Codop = 0x74
	DDeviationOn                   Codop = 0x76
	DAbilityMngt                   Codop = 0x77
	DServiceDisabled               Codop = 0x78
	DEmergencyNak                  Codop = 0x80
	UEmergencyReq                  Codop = 0x81
	DGroupOverloadID               Codop = 0x82
	DECHOverloadID                 Codop = 0x83
	DPriorityGrpWaiting            Codop = 0x84
	DPriorityGrpActivation         Codop = 0x85
	DOCActivation                  Codop = 0x86
	DOCReject                      Codop = 0x87
	DOCPaging                      Codop = 0x88
	DSystemInfo                    Codop = 0x90
	DGroupList                     Codop = 0x92
	DGroupComposition              Codop = 0x93
	DNeighbouringCell              Codop = 0x94
	DECCHDescription               Codop = 0x95
	DAdditionalParticipants        Codop = 0x96
	DDDCHDescription               Codop = 0x97
	DTKGPrioList                   Codop = 0x98
	DGroupMaster                   Codop = 0x99
	DInformationDelivery           Codop = 0xC5
	DCallActivation                Codop = 0xE0
	DCallComposition               Codop = 0xE1
	DCallEnd                       Codop = 0xE2
	DCallOverloadID                Codop = 0xE3
)

var codops = [256]struct {
	name string
	// message is nil for a TSDU whose elements are not decoded.
	message func() Message
}{
	DReject:                        {"D_REJECT", newMessage[Outcome]},
	DRefusal:                       {"D_REFUSAL", newMessage[Outcome]},
	DEnd:                           {"D_END", nil},
	DBackCCH:                       {"D_BACK_CCH", newMessage[Outcome]},
	DRelease:                       {"D_RELEASE", newMessage[Outcome]},
	UAbort:                         {"U_ABORT", nil},
	UTerminate:                     {"U_TERMINATE", nil},
	DHookOnInvitation:              {"D_HOOK_ON_INVITATION", newMessage[Outcome]},
	DReturn:                        {"D_RETURN", newMessage[Outcome]},
	UEventReport:                   {"U_EVENT_REPORT", nil},
	DCallWaiting:                   {"D_CALL_WAITING", nil},
	DAuthentication:                {"D_AUTHENTICATION", nil},
	UAuthentication:                {"U_AUTHENTICATION", nil},
	DAuthorisation:                 {"D_AUTHORISATION", nil},
	UErrorReport:                   {"U_ERROR_REPORT", nil},
	DChannelInit:                   {"D_CHANNEL_INIT", nil},
	URegistrationReq:               {"U_REGISTRATION_REQ", nil},
	DRegistrationNak:               {"D_REGISTRATION_NAK", newMessage[RegistrationNak]},
	DRegistrationAck:               {"D_REGISTRATION_ACK", newMessage[RegistrationAck]},
	DForcedRegistration:            {"D_FORCED_REGISTRATION", newMessage[ForcedRegistration]},
	ULocationActivity:              {"U_LOCATION_ACTIVITY", nil},
	DLocationActivityAck:           {"D_LOCATION_ACTIVITY_ACK", nil},
	UPeriodicAccessSubscriptionRq:  {"U_PERIODIC_ACCESS_SUBSCRIPTION_RQ", nil},
	DPeriodicAccessSubscriptionAck: {"D_PERIODIC_ACCESS_SUBSCRIPTION_ACK", nil},
	DPeriodicAccessSubscriptionNak: {"D_PERIODIC_ACCESS_SUBSCRIPTION_NAK", nil},
	UCallSetup:                     {"U_CALL_SETUP", nil},
	DCallAlert:                     {"D_CALL_ALERT", nil},
	DCallSetup:                     {"D_CALL_SETUP", newMessage[CallSetup]},
	UCallAnswer:                    {"U_CALL_ANSWER", nil},
	DCallConnect:                   {"D_CALL_CONNECT", newMessage[CallConnect]},
	DCallSwitch:                    {"D_CALL_SWITCH", newMessage[CallSwitch]},
	UCallIntrusionPC:               {"U_CALL_INTRUSION_PC", nil},
	UCallIntrusionOCH:              {"U_CALL_INTRUSION_OCH", nil},
	DTransferNak:                   {"D_TRANSFER_NAK", newMessage[Outcome]},
	UTransferReq:                   {"U_TRANSFER_REQ", nil},
	UCallIntrusionECH:              {"U_CALL_INTRUSION_ECH", nil},
	UCallRelease:                   {"U_CALL_RELEASE", nil},
	UCallConnect:                   {"U_CALL_CONNECT", nil},
	DCallStart:                     {"D_CALL_START", nil},
	DFunctionalShortData:           {"D_FUNCTIONAL_SHORT_DATA", nil},
	UDataDownAccept:                {"U_DATA_DOWN_ACCEPT", nil},
	UDataMsgUp:                     {"U_DATA_MSG_UP", nil},
	DDataMsgDown:                   {"D_DATA_MSG_DOWN", nil},
	DExplicitShortData:             {"D_EXPLICIT_SHORT_DATA", nil},
	DDataEnd:                       {"D_DATA_END", newMessage[Outcome]},
	DDatagramNotify:                {"D_DATAGRAM_NOTIFY", nil},
	DDatagram:                      {"D_DATAGRAM", nil},
	DBroadcast:                     {"D_BROADCAST", nil},
	DDataServ:                      {"D_DATA_SERV", nil},
	DDataDownStatus:                {"D_DATA_DOWN_STATUS", newMessage[DataDownStatus]},
	UOCHRelease:                    {"U_OCH_RELEASE", nil},
	UOCHSetup:                      {"U_OCH_SETUP", nil},
	UECHClose:                      {"U_ECH_CLOSE", nil},
	DEmergencyNotification:         {"D_EMERGENCY_NOTIFICATION", newMessage[EmergencyNotification]},
	UECHSetup:                      {"U_ECH_SETUP", nil},
	DGroupActivation:               {"D_GROUP_ACTIVATION", newMessage[GroupActivation]},
	DECHActivation:                 {"D_ECH_ACTIVATION", newMessage[ECHActivation]},
	DGroupEnd:                      {"D_GROUP_END", newMessage[Outcome]},
	DGroupIdle:                     {"D_GROUP_IDLE", newMessage[Outcome]},
	DGroupReject:                   {"D_GROUP_REJECT", newMessage[GroupReject]},
	DECHReject:                     {"D_ECH_REJECT", newMessage[ECHReject]},
	DGroupPaging:                   {"D_GROUP_PAGING", newMessage[GroupPaging]},
	DBroadcastNotification:         {"D_BROADCAST_NOTIFICATION", newMessage[BroadcastNotification]},
	DCrisisNotification:            {"D_CRISIS_NOTIFICATION", newMessage[CrisisNotification]},
	DEmergencyAck:                  {"D_EMERGENCY_ACK", nil},
	DConnectDCH:                    {"D_CONNECT_DCH", nil},
	DConnectCCH:                    {"D_CONNECT_CCH", nil},
	DDataAuthentication:            {"D_DATA_AUTHENTICATION", nil},
	DDataRequest:                   {"D_DATA_REQUEST", nil},
	DDCHOpen:                       {"D_DCH_OPEN", nil},
	UDataRequest:                   {"U_DATA_REQUEST", nil},
	DExtendedStatus:                {"D_EXTENDED_STATUS", newMessage[ExtendedStatus]},
	DCCHOpen:                       {"D_CCH_OPEN", nil},
	DBroadcastWaiting:              {"D_BROADCAST_WAITING", nil},
	DAccessDisabled:                {"D_ACCESS_DISABLED", nil},
	DTrafficEnabled:                {"D_TRAFFIC_ENABLED", nil},
	DTrafficDisabled:               {"D_TRAFFIC_DISABLED", nil},
	UDeviationClear:                {"U_DEVIATION_CLEAR", nil},
	UDeviationSet:                  {"U_DEVIATION_SET", nil},
	DDeviationOn:                   {"D_DEVIATION_ON", nil},
	DAbilityMngt:                   {"D_ABILITY_MNGT", nil},
	DServiceDisabled:               {"D_SERVICE_DISABLED", nil},
	DEmergencyNak:                  {"D_EMERGENCY_NAK", newMessage[Outcome]},
	UEmergencyReq:                  {"U_EMERGENCY_REQ", nil},
	DGroupOverloadID:               {"D_GROUP_OVERLOAD_ID", newMessage[GroupOverloadID]},
	DECHOverloadID:                 {"D_ECH_OVERLOAD_ID", newMessage[ECHOverloadID]},
	DPriorityGrpWaiting:            {"D_PRIORITY_GRP_WAITING", nil},
	DPriorityGrpActivation:         {"D_PRIORITY_GRP_ACTIVATION", nil},
	DOCActivation:                  {"D_OC_ACTIVATION", nil},
	DOCReject:                      {"D_OC_REJECT", nil},
	DOCPaging:                      {"D_OC_PAGING", nil},
	DSystemInfo:                    {"D_SYSTEM_INFO", newMessage[SystemInfo]},
	DGroupList:                     {"D_GROUP_LIST", newMessage[GroupList]},
	DGroupComposition:              {"D_GROUP_COMPOSITION", newMessage[GroupComposition]},
	DNeighbouringCell:              {"D_NEIGHBOURING_CELL", newMessage[NeighbouringCell]},
	DECCHDescription:               {"D_ECCH_DESCRIPTION", newMessage[ECCHDescription]},
	DAdditionalParticipants:        {"D_ADDITIONAL_PARTICIPANTS", newMessage[AdditionalParticipants]},
	DDDCHDescription:               {"D_DDCH_DESCRIPTION", newMessage[DDCHDescription]},
	DTKGPrioList:                   {"D_TKG_PRIO_LIST", newMessage[TKGPrioList]},
	DGroupMaster:                   {"D_GROUP_MASTER", newMessage[GroupMaster]},
	DInformationDelivery:           {"D_INFORMATION_DELIVERY", nil},
	DCallActivation:                {"D_CALL_ACTIVATION", nil},
	DCallComposition:               {"D_CALL_COMPOSITION", nil},
	DCallEnd:                       {"D_CALL_END", nil},
	DCallOverloadID:                {"D_CALL_OVERLOAD_ID", nil},
}

// Name is the standard's name for the code, or "" if it has none.
func (c Codop) Name() string { return codops[c].name }

func (c Codop) String() string {
	if name := c.Name(); name != "" {
		return name
	}
	return fmt.Sprintf("codop 0x%02X", byte(c))
}
