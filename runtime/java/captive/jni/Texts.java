package captive.jni;

import captive.vm.CStrings;
import captive.vm.Memory;

/** Strings in C's memory, as modified UTF-8 (JVMS 4.4.7) and as UTF-16. */
final class Texts {
    private Texts() {}

    /** Null for a null pointer. A byte that starts no sequence stands for itself, as in HotSpot. */
    static String read(long address) {
        if (address == 0) {
            return null;
        }
        byte[] bytes = CStrings.bytesAt(address);
        StringBuilder text = new StringBuilder(bytes.length);
        for (int i = 0; i < bytes.length; i++) {
            int unit = bytes[i] & 0xff;
            if (unit >> 5 == 0b110 && continues(bytes, i + 1)) {
                unit = (unit & 0x1f) << 6 | bytes[++i] & 0x3f;
            } else if (unit >> 4 == 0b1110 && continues(bytes, i + 1) && continues(bytes, i + 2)) {
                unit = (unit & 0xf) << 12 | (bytes[++i] & 0x3f) << 6 | bytes[++i] & 0x3f;
            }
            text.append((char) unit);
        }
        return text.toString();
    }

    private static boolean continues(byte[] bytes, int index) {
        return index < bytes.length && (bytes[index] & 0xc0) == 0x80;
    }

    private static int width(char unit) {
        return unit != 0 && unit < 0x80 ? 1 : unit < 0x800 ? 2 : 3;
    }

    static long length(String text) {
        long bytes = 0;
        for (int i = 0; i < text.length(); i++) {
            bytes += width(text.charAt(i));
        }
        return bytes;
    }

    /** Adds a closing zero, and gives the address back. */
    static long write(String text, long address) {
        long next = address;
        for (int i = 0; i < text.length(); i++) {
            char unit = text.charAt(i);
            int rest = width(unit) - 1;
            int marker = rest == 0 ? 0 : rest == 1 ? 0xc0 : 0xe0;
            Memory.putByte(null, next++, (byte) (marker | unit >> 6 * rest));
            while (rest-- > 0) {
                Memory.putByte(null, next++, (byte) (0x80 | unit >> 6 * rest & 0x3f));
            }
        }
        Memory.putByte(null, next, (byte) 0);
        return address;
    }

    static String readUnits(long address, int count) {
        char[] units = new char[count];
        for (int i = 0; i < count; i++) {
            units[i] = Memory.getChar(null, address + 2L * i);
        }
        return new String(units);
    }

    static long writeUnits(String text, long address) {
        for (int i = 0; i < text.length(); i++) {
            Memory.putChar(null, address + 2L * i, text.charAt(i));
        }
        return address;
    }
}
