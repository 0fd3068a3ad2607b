package captive.net;

import captive.annotation.Foreign;
import captive.posix.Descriptors;
import captive.posix.PlatformText;
import captive.posix.Sockets;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** Asks the system about network interfaces. */
final class Interfaces {
    static final int IFF_UP = 0x1;
    static final int IFF_BROADCAST = 0x2;
    static final int IFF_LOOPBACK = 0x8;
    static final int IFF_POINTOPOINT = 0x10;
    static final int IFF_RUNNING = 0x40;
    static final int IFF_MULTICAST = 0x1000;

    private static final int SIOCGIFFLAGS = 0x8913;
    private static final int SIOCGIFMTU = 0x8921;
    private static final int SIOCGIFHWADDR = 0x8927;

    /** Offsets in a {@code struct ifaddrs}, which starts with the address of the next. */
    private static final int NAME = 8;
    private static final int FLAGS = 16;
    private static final int ADDRESS = 24;
    private static final int MASK = 32;
    private static final int BROADCAST = 40;

    private Interfaces() {}

    @Foreign(borrows = true)
    private static native int getifaddrs(long[] list);

    @Foreign
    private static native void freeifaddrs(long list);

    @Foreign(value = "if_nametoindex", borrows = true)
    private static native int indexOf(byte[] name);

    /** Those that have an Internet address, the last first, as the JDK lists them. Null if there are none. */
    static NetworkInterfacePatch[] all() throws IOException {
        long[] list = new long[1];
        SocketErrors.check(getifaddrs(list));
        ArrayList<NetworkInterfacePatch> found = new ArrayList<>();
        for (long entry = list[0]; entry != 0; entry = Memory.getLong(null, entry)) {
            long address = Memory.getLong(null, entry + ADDRESS);
            int family = address == 0 ? 0 : Memory.getShort(null, address);
            if (family == Sockets.AF_INET || family == Sockets.AF_INET6 && Addresses.HAS_IPV6) {
                bind(named(found, PlatformText.at(Memory.getLong(null, entry + NAME))), entry);
            }
        }
        freeifaddrs(list[0]);
        return found.isEmpty() ? null : found.toArray(new NetworkInterfacePatch[found.size()]);
    }

    private static NetworkInterfacePatch named(List<NetworkInterfacePatch> found, String name) {
        for (NetworkInterfacePatch known : found) {
            if (known.name.equals(name)) {
                return known;
            }
        }
        var fresh = new NetworkInterfacePatch(name, indexOf(PlatformText.encode(name)), new InetAddress[0]);
        fresh.displayName = name;
        fresh.bindings = new NetworkInterfacePatch.BindingPatch[0];
        fresh.childs = new NetworkInterfacePatch[0];
        found.add(0, fresh);
        return fresh;
    }

    private static void bind(NetworkInterfacePatch owner, long entry) throws IOException {
        var binding = new NetworkInterfacePatch.BindingPatch();
        binding.address = Addresses.decode(null, Memory.getLong(null, entry + ADDRESS));
        for (byte part : Addresses.decode(null, Memory.getLong(null, entry + MASK)).getAddress()) {
            binding.maskLength += (short) Integer.bitCount(part & 0xff);
        }
        long broadcast = Memory.getLong(null, entry + BROADCAST);
        owner.addrs = withFirst(binding.address, owner.addrs);
        if (binding.address instanceof Inet6Address) {
            NetworkInterface scope = Intrinsics.cast(owner);
            owner.addrs[0] = binding.address = Inet6Address.getByAddress(null, binding.address.getAddress(), scope);
        } else if ((Memory.getInt(null, entry + FLAGS) & IFF_BROADCAST) != 0 && broadcast != 0) {
            binding.broadcast = Addresses.decode(null, broadcast);
        }
        owner.bindings = withFirst(binding, owner.bindings);
    }

    private static <T> T[] withFirst(T first, T[] others) {
        T[] all = Arrays.copyOf(others, others.length + 1);
        System.arraycopy(others, 0, all, 1, others.length);
        all[0] = first;
        return all;
    }

    /** The interface with this name, index or address, or null. */
    static NetworkInterfacePatch find(String name, int index, InetAddress address) throws IOException {
        NetworkInterfacePatch[] all = all();
        for (int position = 0; all != null && position < all.length; position++) {
            NetworkInterfacePatch it = all[position];
            if (it.name.equals(name) || it.index == index || Arrays.asList(it.addrs).contains(address)) {
                return it;
            }
        }
        return null;
    }

    /** Returns the first eight bytes of the answer in a {@code struct ifreq}. */
    private static long ask(String name, int request) throws IOException {
        int[] query = new int[10];
        byte[] encoded = PlatformText.encode(name);
        for (int index = 0; index < Math.min(encoded.length, 15); index++) {
            query[index / 4] |= (encoded[index] & 0xff) << index % 4 * 8;
        }
        int fd = SocketErrors.check(Sockets.socket(Sockets.AF_INET, Sockets.SOCK_DGRAM, 0));
        try {
            SocketErrors.check(Descriptors.ioctl(fd, request, query));
        } finally {
            Descriptors.close(fd);
        }
        return query[4] & 0xffffffffL | (long) query[5] << 32;
    }

    static boolean hasFlags(String name, int flags) throws IOException {
        return (ask(name, SIOCGIFFLAGS) & flags) == flags;
    }

    static int largestPacket(String name) throws IOException {
        return (int) ask(name, SIOCGIFMTU);
    }

    /** Null if it has none. */
    static byte[] hardwareAddress(String name) throws IOException {
        long bits = ask(name, SIOCGIFHWADDR) >>> Short.SIZE;
        byte[] address = new byte[6];
        for (int index = 0; index < address.length; index++) {
            address[index] = (byte) (bits >> 8 * index);
        }
        return bits == 0 ? null : address;
    }
}
