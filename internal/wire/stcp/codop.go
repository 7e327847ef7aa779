package stcp

import (
	"encoding/binary"
	"fmt"
	"reflect"
)

// Codop is the first element of every PDU (clause 5.2.26).
type Codop uint16

const (
	stMsg  Codop = 0x7900
	tceMsg       = stMsg + 0x30
)

// The codops that matter even when the rest of their PDU cannot be read.
const (
	CodopInit         = stMsg + 0x00
	CodopMOCHPerST    = stMsg + 0x06
	CodopSetManualKey = tceMsg + 0x15
)

var definitions = []*definition{
	define[Init](stMsg+0x00, "ST_INIT"),
	define[RegistrationState](stMsg+0x01, "ST_REGISTRATION_STATE"),
	define[EndResynchro](stMsg+0x02, "ST_END_RESYNCHRO"),
	define[TransmitInd](stMsg+0x03, "ST_TRANSMIT_IND"),
	define[ForwardStateInd](stMsg+0x04, "ST_FORWARD_STATE"),
	define[AlarmInd](stMsg+0x05, "ST_ALARM_IND"),
	define[MOCHPerST](stMsg+0x06, "ST_MOCH_PER_ST"),
	define[ECHPerST](stMsg+0x07, "ST_ECH_PER_ST"),
	define[ActivationInd](stMsg+0x08, "ST_ACTIVATION_IND"),
	define[EmergencyNotification](stMsg+0x09, "ST_EMERGENCY_NOTIFICATION"),
	define[StatusInd](stMsg+0x0A, "ST_STATUS_IND"),
	define[PresenceChecking](stMsg+0x0B, "ST_PRESENCE_CHECKING"),
	define[HookOnInvitation](stMsg+0x0C, "ST_HOOK_ON_INVITATION"),
	define[IncomingSetup](stMsg+0x0D, "ST_INCOMING_SETUP"),
	define[Alerting](stMsg+0x0E, "ST_ALERTING"),
	define[Connect](stMsg+0x0F, "ST_CONNECT"),
	define[CallSuspend](stMsg+0x10, "ST_CALL_SUSPEND"),
	define[End](stMsg+0x11, "ST_END"),
	define[CallSwitch](stMsg+0x12, "ST_CALL_SWITCH"),
	define[DefaultCallInd](stMsg+0x14, "ST_DEFAULT_CALL_IND"),
	define[StatusConf](stMsg+0x15, "ST_STATUS_CONF"),
	define[DeliveredOGPerST](stMsg+0x16, "ST_DELIVERED_OG_PER_ST"),
	define[DeliveredTalkgroupPerST](stMsg+0x17, "ST_DELIVERED_TALKGROUP_PER_ST"),
	define[COVPerCell](stMsg+0x18, "ST_COV_PER_CELL"),
	define[EncryptionMode](stMsg+0x19, "ST_ENCRYPTION_MODE"),
	define[CallReference](stMsg+0x1A, "ST_CALL_REFERENCE"),
	define[DebugInd](stMsg+0x1B, "ST_DEBUG_IND"),
	define[ReceiveDetection](stMsg+0x1C, "ST_RECEIVE_DETECTION"),
	define[CellActivationInd](stMsg+0x1D, "ST_CELL_ACTIVATION_IND"),
	define[DMActivityNotification](stMsg+0x1E, "ST_DM_ACTIVITY_NOTIFICATION"),
	define[DMConnect](stMsg+0x1F, "ST_DM_CONNECT"),
	define[DMCallStateInd](stMsg+0x20, "ST_DM_CALL_STATE_IND"),
	define[IncomingGroupCall](stMsg+0x21, "ST_INCOMING_GROUP_CALL"),
	define[TalkgroupPerST](stMsg+0x22, "ST_TALKGROUP_PER_ST"),
	define[DMDataInd](stMsg+0x23, "ST_DM_DATA_IND"),
	define[RadioFieldInd](stMsg+0x24, "ST_RADIO_FIELD_IND"),
	define[TransferInd](stMsg+0x25, "ST_TRANSFER_IND"),
	define[DMDataConf](stMsg+0x26, "ST_DM_DATA_CONF"),
	define[PTTRequestInd](stMsg+0x27, "ST_PTT_REQUEST_IND"),
	define[PTTReleaseInd](stMsg+0x28, "ST_PTT_RELEASE_IND"),
	define[CrisisNotification](stMsg+0x29, "ST_CRISIS_NOTIFICATION"),
	define[BroadcastCallNotification](stMsg+0x2A, "ST_BROADCAST_CALL_NOTIFICATION"),
	define[InitST](tceMsg+0x00, "TCE_INIT_ST"),
	define[ForwardReq](tceMsg+0x01, "TCE_FORWARD_REQ"),
	define[PresenceST](tceMsg+0x02, "TCE_PRESENCE_ST"),
	define[Suicide](tceMsg+0x03, "TCE_SUICIDE"),
	define[Tone](tceMsg+0x04, "TCE_TONE"),
	define[Maintenance](tceMsg+0x05, "TCE_MAINTENANCE"),
	define[StatusReq](tceMsg+0x06, "TCE_STATUS_REQ"),
	define[PresenceCheckingResp](tceMsg+0x07, "TCE_PRESENCE_CHECKING_RESP"),
	define[OutgoingSetup](tceMsg+0x08, "TCE_OUTGOING_SETUP"),
	define[CallAnswer](tceMsg+0x09, "TCE_CALL_ANSWER"),
	define[Withdrawal](tceMsg+0x0A, "TCE_WITHDRAWAL"),
	define[MOCHSetup](tceMsg+0x0B, "TCE_MOCH_SETUP"),
	define[MOCHRelease](tceMsg+0x0C, "TCE_MOCH_RELEASE"),
	define[Intrusion](tceMsg+0x0D, "TCE_INTRUSION"),
	define[RemoteCallClearing](tceMsg+0x0E, "TCE_REMOTE_CALL_CLEARING"),
	define[Transfer](tceMsg+0x0F, "TCE_TRANSFER"),
	define[ECHSetup](tceMsg+0x10, "TCE_ECH_SETUP"),
	define[ECHRelease](tceMsg+0x11, "TCE_ECH_RELEASE"),
	define[DefaultCallEnter](tceMsg+0x12, "TCE_DEFAULT_CALL_ENTER"),
	define[DefaultCallResp](tceMsg+0x13, "TCE_DEFAULT_CALL_RESP"),
	define[DefaultCallWithdrawal](tceMsg+0x14, "TCE_DEFAULT_CALL_WITHDRAWAL"),
	define[SetManualKey](tceMsg+0x15, "TCE_SET_MANUAL_KEY"),
	define[UseManualKey](tceMsg+0x16, "TCE_USE_MANUAL_KEY"),
	define[SetDefaultCall](tceMsg+0x17, "TCE_SET_DEFAULT_CALL"),
	define[ScanResume](tceMsg+0x18, "TCE_SCAN_RESUME"),
	define[FallbackMOCHEnter](tceMsg+0x19, "TCE_FALLBACK_MOCH_ENTER"),
	define[ForcedRegistration](tceMsg+0x1A, "TCE_FORCED_REGISTRATION"),
	define[CustomerTalkgroupPerST](tceMsg+0x1B, "TCE_CUSTOMER_TALKGROUP_PER_ST"),
	define[DMEnter](tceMsg+0x1C, "TCE_DM_ENTER"),
	define[DMListen](tceMsg+0x1D, "TCE_DM_LISTEN"),
	define[DMWithdrawal](tceMsg+0x1E, "TCE_DM_WITHDRAWAL"),
	define[PTTRequest](tceMsg+0x1F, "TCE_PTT_REQUEST"),
	define[PTTRelease](tceMsg+0x20, "TCE_PTT_RELEASE"),
	define[OutgoingGroupCall](tceMsg+0x21, "TCE_OUTGOING_GROUP_CALL"),
	define[LoudspeakerReq](tceMsg+0x22, "TCE_LOUDSPEAKER_REQ"),
	define[LoudspeakerVolReq](tceMsg+0x23, "TCE_LOUDSPEAKER_VOL_REQ"),
	define[AttachReq](tceMsg+0x24, "TCE_ATTACH_REQ"),
	define[DeactivateReq](tceMsg+0x25, "TCE_DEACTIVATE_REQ"),
	define[DMDataReq](tceMsg+0x26, "TCE_DM_DATA_REQ"),
	define[ConfigST](tceMsg+0x27, "TCE_CONFIG_ST"),
	define[Reset](tceMsg+0x28, "TCE_RESET"),
	define[ECHSetupDPResp](tceMsg+0x29, "TCE_ECH_SETUP_DP_RESP"),
	define[RemotePTTRequest](tceMsg+0x2A, "TCE_REMOTE_PTT_REQUEST"),
	define[DMEncryption](tceMsg+0x2B, "TCE_DM_ENCRYPTION"),
	define[PTTPriorityChangeReq](tceMsg+0x2C, "TCE_PTT_PRIORITY_CHANGE_REQ"),
}

type definition struct {
	codop  Codop
	name   string
	of     reflect.Type
	layout []row
}

func define[T any](codop Codop, name string) *definition {
	of := reflect.TypeFor[T]()
	return &definition{codop: codop, name: name, of: of, layout: rowsOf(of)}
}

var byCodop, byType = index()

func index() (*[256]*definition, map[reflect.Type]*definition) {
	var codops [256]*definition
	types := map[reflect.Type]*definition{}
	for _, d := range definitions {
		codops[d.codop-stMsg], types[reflect.PointerTo(d.of)] = d, d
	}
	return &codops, types
}

func definitionOf(p PDU) *definition { return byType[reflect.TypeOf(p)] }

func (c Codop) definition() *definition {
	if c&0xFF00 != stMsg {
		return nil
	}
	return byCodop[c-stMsg]
}

// CodopOf returns the codop with which a PDU starts, if it is long enough.
func CodopOf(pdu []byte) (Codop, bool) {
	if len(pdu) < codopOctets {
		return 0, false
	}
	return Codop(binary.LittleEndian.Uint16(pdu)), true
}

// NameOf returns a PDU's name in the standard.
func NameOf(p PDU) string { return definitionOf(p).name }

// Name returns the name of the codop's PDU, or "" if there is none.
func (c Codop) Name() string {
	if d := c.definition(); d != nil {
		return d.name
	}
	return ""
}

// FromTCE reports whether the codop is that of a command to the terminal.
func (c Codop) FromTCE() bool { return c >= tceMsg && c.definition() != nil }

func (c Codop) String() string {
	if name := c.Name(); name != "" {
		return name
	}
	return fmt.Sprintf("0x%04x", uint16(c))
}
