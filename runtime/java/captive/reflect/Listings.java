package captive.reflect;

import captive.annotation.Opaque;
import java.nio.charset.StandardCharsets;

/** Reads the members that the compiler has packed. Its {@code listings.rs} describes the form. */
final class Listings {
    @Opaque private static Class<?>[] types;
    @Opaque private static byte[] texts;

    private final byte[] bytes;
    private int position;

    Listings(byte[] bytes, int position) {
        this.bytes = bytes;
        this.position = position;
    }

    private int number() {
        int number = 0;
        for (int shift = 0;; shift += 7) {
            byte next = bytes[position++];
            number |= (next & 0x7f) << shift;
            if (next >= 0) {
                return number;
            }
        }
    }

    /** Null for the empty one. */
    private String text() {
        Listings reader = new Listings(texts, number());
        int length = reader.number();
        return length == 0 ? null : new String(texts, reader.position, length, StandardCharsets.UTF_8);
    }

    private Class<?>[] classes() {
        Class<?>[] classes = new Class<?>[number()];
        for (int i = 0; i < classes.length; i++) {
            classes[i] = types[number()];
        }
        return classes;
    }

    /** The next list, with the members that have objects in their places. */
    Member[] members(Class<?> holder, Member[] objects) {
        Member[] members = new Member[number()];
        for (int i = 0, nextObject = 0; i < members.length; i++) {
            int modifiers = number() - 1;
            members[i] = modifiers < 0 ? objects[nextObject++] : member(holder, modifiers);
        }
        return members;
    }

    private Member member(Class<?> holder, int modifiers) {
        Member member = new Member();
        member.holder = holder;
        member.modifiers = modifiers;
        // The JDK compares the names of members by identity.
        member.name = text().intern();
        member.signature = text();
        member.type = types[number()];
        member.parameters = classes();
        member.exceptions = classes();
        member.close(number());
        return member;
    }
}
