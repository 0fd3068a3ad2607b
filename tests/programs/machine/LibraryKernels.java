// Digests, checksums, ciphers and codecs, on every length and alignment near their block sizes.
// also-flags: -O0 --target aarch64-unknown-linux-gnu
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Base64;
import java.util.Random;
import java.util.zip.Adler32;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;
import javax.crypto.Cipher;
import javax.crypto.spec.ChaCha20ParameterSpec;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;

public class LibraryKernels {
    static final byte[] DATA = new byte[5000];
    static final int ALIGNMENTS = 17;

    interface Kernel {
        byte[] apply(int offset, int length) throws Exception;
    }

    static void sweep(String name, Kernel kernel) throws Exception {
        long hash = 0;
        for (int length = 0; length < 4200; length += length < 300 ? 1 : 127) {
            for (int offset = length % 3; offset < ALIGNMENTS; offset += 3) {
                hash = 1_000_003 * hash + Arrays.hashCode(kernel.apply(offset, length));
            }
        }
        System.out.println(name + " " + hash);
    }

    static byte[] check(Checksum checksum, int offset, int length) {
        checksum.update(DATA, offset, length / 3);
        checksum.update(DATA[0]);
        checksum.update(DATA, offset, length);
        checksum.update(ByteBuffer.allocateDirect(length).put(DATA, offset, length).flip());
        return Long.toString(checksum.getValue()).getBytes();
    }

    static void ciphers(int keyBytes) throws Exception {
        SecretKeySpec key = new SecretKeySpec(DATA, 7, keyBytes, "AES");
        Cipher counter = Cipher.getInstance("AES/CTR/NoPadding");
        sweep("CTR " + keyBytes, (offset, length) -> {
            // The counter carries into each of its words, and wraps.
            byte[] start = new byte[16];
            Arrays.fill(start, offset % 16, 16, (byte) -1);
            start[15] -= 3;
            counter.init(Cipher.ENCRYPT_MODE, key, new IvParameterSpec(start));
            byte[] text = Arrays.copyOf(DATA, length + 2 * ALIGNMENTS);
            counter.update(text, 0, offset, text, 0);
            counter.doFinal(text, ALIGNMENTS, length, text, ALIGNMENTS + offset % 3 - 1);
            return text;
        });
        for (String mode : new String[] {"ECB", "CBC"}) {
            Cipher blocks = Cipher.getInstance("AES/" + mode + "/PKCS5Padding");
            sweep(mode + " " + keyBytes, (offset, length) -> {
                // The key changes now and then.
                SecretKeySpec own = new SecretKeySpec(DATA, length / 100, keyBytes, "AES");
                IvParameterSpec start = mode.equals("CBC") ? new IvParameterSpec(DATA, offset, 16) : null;
                blocks.init(Cipher.ENCRYPT_MODE, own, start);
                byte[] text = Arrays.copyOf(DATA, length + 4 * ALIGNMENTS);
                int first = blocks.update(DATA, offset, length / 3, text, ALIGNMENTS);
                int all = first + blocks.doFinal(DATA, offset, length - length / 3, text, ALIGNMENTS + first);
                byte[] sealed = text.clone();
                blocks.init(Cipher.DECRYPT_MODE, own, start);
                blocks.doFinal(text, ALIGNMENTS, all, text, ALIGNMENTS + offset % 3 - 1);
                return ByteBuffer.allocate(2 * text.length).put(sealed).put(text).array();
            });
        }
        Cipher galois = Cipher.getInstance("AES/GCM/NoPadding");
        sweep("GCM " + keyBytes, (offset, length) -> {
            GCMParameterSpec nonce = new GCMParameterSpec(128, DATA, offset + length, offset % 2 == 0 ? 12 : 20);
            galois.init(Cipher.ENCRYPT_MODE, key, nonce);
            galois.updateAAD(DATA, 1, offset * 5);
            byte[] sealed = galois.doFinal(DATA, offset, length);
            galois.init(Cipher.DECRYPT_MODE, key, nonce);
            galois.updateAAD(DATA, 1, offset * 5);
            return Arrays.equals(galois.doFinal(sealed), 0, length, DATA, offset, offset + length) ? sealed : null;
        });
    }

    static void streamCiphers() throws Exception {
        SecretKeySpec key = new SecretKeySpec(DATA, 3, 32, "ChaCha20");
        sweep("ChaCha20", (offset, length) -> {
            // The counter is near its end for some.
            Cipher plain = Cipher.getInstance("ChaCha20");
            byte[] nonce = Arrays.copyOf(DATA, 12);
            plain.init(Cipher.ENCRYPT_MODE, key, new ChaCha20ParameterSpec(nonce, offset < 12 ? offset : -90));
            plain.update(DATA, 0, offset * 9);
            return plain.doFinal(DATA, offset, length);
        });
        sweep("ChaCha20-Poly1305", (offset, length) -> {
            Cipher sealing = Cipher.getInstance("ChaCha20-Poly1305");
            sealing.init(Cipher.ENCRYPT_MODE, key, new IvParameterSpec(DATA, offset, 12));
            return sealing.doFinal(DATA, offset, length % 700);
        });
    }

    static void codec(String name, Base64.Encoder encoder, Base64.Decoder decoder) throws Exception {
        sweep(name + " encodes", (offset, length) -> {
            ByteBuffer letters = encoder.encode(ByteBuffer.wrap(DATA, offset, length));
            return letters.array();
        });
        sweep(name + " decodes", (offset, length) -> {
            byte[] letters = encoder.encode(Arrays.copyOfRange(DATA, offset, offset + length));
            if (offset > 8 && length > 0) {
                letters[offset * 31 % letters.length] = (byte) "=+-_/ \n\u00e9".charAt(offset % 8);
            }
            try {
                return decoder.decode(letters);
            } catch (IllegalArgumentException refused) {
                return refused.getMessage().getBytes();
            }
        });
    }

    public static void main(String[] args) throws Exception {
        new Random(5).nextBytes(DATA);
        for (String name : new String[] {"SHA-1", "SHA-224", "SHA-256", "SHA-384", "SHA-512", "SHA-512/256"}) {
            MessageDigest digest = MessageDigest.getInstance(name);
            sweep(name, (offset, length) -> {
                digest.update(DATA, 0, offset % 4 * 9);
                digest.update(DATA, offset, length);
                return digest.digest();
            });
        }
        sweep("CRC32", (offset, length) -> check(new CRC32(), offset, length));
        sweep("CRC32C", (offset, length) -> check(new CRC32C(), offset, length));
        sweep("Adler32", (offset, length) -> check(new Adler32(), offset, length));
        streamCiphers();
        for (int keyBytes : new int[] {16, 24, 32}) {
            ciphers(keyBytes);
        }
        codec("basic", Base64.getEncoder(), Base64.getDecoder());
        codec("URL", Base64.getUrlEncoder().withoutPadding(), Base64.getUrlDecoder());
        codec("MIME", Base64.getMimeEncoder(), Base64.getMimeDecoder());
    }
}
