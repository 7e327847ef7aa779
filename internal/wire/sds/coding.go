package sds

import (
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const (
	codingPacked = 0
	codingUTF16  = 26
)

// encodings are the text coding schemes of clause 29.5.4.1.
var encodings = map[int]encoding.Encoding{
	1: charmap.ISO8859_1, 2: charmap.ISO8859_2, 3: charmap.ISO8859_3, 4: charmap.ISO8859_4, 5: charmap.ISO8859_5,
	6: charmap.ISO8859_6, 7: charmap.ISO8859_7, 8: charmap.ISO8859_8, 9: charmap.ISO8859_9, 10: charmap.ISO8859_10,
	11: charmap.ISO8859_13, 12: charmap.ISO8859_14, 13: charmap.ISO8859_15,
	14: charmap.CodePage437, 16: charmap.CodePage850, 17: charmap.CodePage852, 18: charmap.CodePage855,
	20: charmap.CodePage860, 22: charmap.CodePage863, 23: charmap.CodePage865, 24: charmap.CodePage866,
	codingUTF16: unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
}

// upperHalves are the code pages that x/text lacks: 737, 857, 861 and 869.
var upperHalves = map[int][]rune{
	15: []rune("ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩαβγδεζηθικλμνξοπρσςτυφχψ░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
		"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀ωάέήϊίόύϋώΆΈΉΊΌΎΏ±≥≤ΪΫ÷≈°∙·√ⁿ²■\u00A0"),
	19: []rune("ÇüéâäàåçêëèïîıÄÅÉæÆôöòûùİÖÜø£ØŞşáíóúñÑĞğ¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐" +
		"└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ºªÊËÈ\uFFFDÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµ\uFFFD×ÚÛÙìÿ¯´\u00AD±\uFFFD¾¶§÷¸°¨·¹³²■\u00A0"),
	21: []rune("ÇüéâäàåçêëèÐðÞÄÅÉæÆôöþûÝýÖÜø£Ø₧ƒáíóúÁÍÓÚ¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
		"└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00A0"),
	25: []rune("\uFFFD\uFFFD\uFFFD\uFFFD\uFFFD\uFFFDΆ\uFFFD·¬¦‘’Έ―ΉΊΪΌ\uFFFD\uFFFDΎΫ©Ώ²³ά£έήίϊΐόύΑΒΓΔΕΖΗ½ΘΙ«»░▒▓│┤ΚΛΜΝ╣║╗╝ΞΟ┐" +
		"└┴┬├─┼ΠΡ╚╔╩╦╠═╬ΣΤΥΦΧΨΩαβγ┘┌█▄δε▀ζηθικλμνξοπρσςτ΄\u00AD±υφχ§ψ΅°¨ωϋΰώ■\u00A0"),
}

// The GSM 7-bit default alphabet, and what follows its escape.
var (
	alphabet = []rune("@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?" +
		"¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà")
	escapes = strings.NewReplacer("\x1b\n", "\f", "\x1bΛ", "^", "\x1b(", "{", "\x1b)", "}", "\x1b/", `\`,
		"\x1b<", "[", "\x1b=", "~", "\x1b>", "]", "\x1b¡", "|", "\x1be", "€", "\x1b", "")
)

// decode gives the characters of octets, or of septets that have been unpacked.
func decode(coding int, octets []byte) string {
	if enc, ok := encodings[coding]; ok {
		text, _ := enc.NewDecoder().Bytes(octets) // these decoders replace what they cannot read
		return strings.TrimRight(string(text), "\x00")
	}
	upper, ok := upperHalves[coding]
	if !ok && coding != codingPacked {
		return ""
	}
	runes := make([]rune, len(octets))
	for i, c := range octets {
		switch {
		case coding == codingPacked:
			runes[i] = alphabet[c]
		case c < 0x80:
			runes[i] = rune(c)
		default:
			runes[i] = upper[c-0x80]
		}
	}
	if coding == codingPacked {
		return escapes.Replace(string(runes))
	}
	return strings.TrimRight(string(runes), "\x00")
}

// unpack gives the septets from bit start to bit end, packed as in GSM: each
// octet fills from its low bit.
func unpack(octets []byte, start, end int) []byte {
	var septets []byte
	for at := start; at+7 <= end; at += 7 {
		v := int(octets[at/8])
		if at%8 > 1 {
			v |= int(octets[at/8+1]) << 8
		}
		septets = append(septets, byte(v>>(at%8)&0x7F))
	}
	// Seven spare bits at the end of an octet read as one more character.
	if n := len(septets) - 1; n >= 0 && end%8 == 0 && (end-start)%7 == 0 && (septets[n] == 0 || septets[n] == '\r') {
		return septets[:n]
	}
	return septets
}
