// The JDK's security providers, which find their algorithms by name.
// flags: -O0
import java.security.*;
import java.util.HexFormat;
import java.util.UUID;
import javax.crypto.*;
import javax.crypto.spec.*;

public class Cryptography {
    static final HexFormat HEX = HexFormat.of();
    static final byte[] TEXT = "attack at dawn".getBytes();

    interface Action {
        Object run() throws Exception;
    }

    static void show(String label, Action action) {
        try {
            System.out.println(label + ": " + action.run());
        } catch (Exception failure) {
            System.out.println(label + ": " + failure);
        }
    }

    public static void main(String[] arguments) throws GeneralSecurityException {
        for (String name : "MD2 MD5 SHA SHA-224 SHA-384 SHA-512/256 SHA3-256 SHA-0".split(" ")) {
            show(name, () -> HEX.formatHex(MessageDigest.getInstance(name).digest(TEXT)));
        }
        SecureRandom random = new SecureRandom();
        show("default", () -> random.getAlgorithm() + " " + (random.nextLong() != random.nextLong()));
        show("identifiers", () -> UUID.randomUUID().equals(UUID.randomUUID()));
        SecureRandom seeded = SecureRandom.getInstance("SHA1PRNG");
        seeded.setSeed(1);
        show("seeded", seeded::nextLong);

        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(TEXT, "HmacSHA256"));
        byte[] key = mac.doFinal(TEXT);
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), new GCMParameterSpec(128, new byte[12]));
        show("sealed", () -> HEX.formatHex(cipher.doFinal(TEXT)));

        for (String[] names : new String[][] {{"RSA", "SHA256withRSA"}, {"EC", "SHA256withECDSA"}}) {
            KeyPairGenerator generator = KeyPairGenerator.getInstance(names[0]);
            generator.initialize(names[0].equals("RSA") ? 1024 : 256, seeded);
            KeyPair pair = generator.generateKeyPair();
            Signature signature = Signature.getInstance(names[1]);
            signature.initSign(pair.getPrivate(), seeded);
            signature.update(TEXT);
            byte[] signed = signature.sign();
            signature.initVerify(pair.getPublic());
            signature.update(TEXT);
            show(names[1], () -> HEX.formatHex(signed, 0, 16) + " " + signature.verify(signed));
        }
    }
}
