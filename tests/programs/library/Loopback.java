// Sockets, selectors and datagrams between two ends in this process.
// flags: -O0
import java.io.IOException;
import java.net.*;
import java.nio.ByteBuffer;
import java.nio.channels.*;
import java.nio.file.Files;
import java.nio.file.Path;

public class Loopback {
    static final InetAddress HERE = InetAddress.getLoopbackAddress();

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

    static void streams() throws Exception {
        try (ServerSocket server = new ServerSocket(0, 1, HERE)) {
            server.setSoTimeout(20);
            show("nobody", server::accept);
            server.setSoTimeout(0);
            show("taken", () -> new ServerSocket(server.getLocalPort(), 1, HERE));
            try (Socket client = new Socket(HERE, server.getLocalPort()); Socket served = server.accept()) {
                client.setTcpNoDelay(true);
                client.setSoLinger(true, 0);
                show("options", () -> client.getTcpNoDelay() + " " + client.getSoLinger() + " " + served.getSoLinger());
                show("peer", () -> served.getInetAddress() + " " + (served.getPort() == client.getLocalPort()));
                served.getOutputStream().write("greeting".getBytes());
                served.shutdownOutput();
                show("read", () -> new String(client.getInputStream().readAllBytes()));
                closeLater(served);
                show("closed meanwhile", () -> served.getInputStream().read());
            }
        }
        try (Socket deaf = new Socket()) {
            deaf.bind(new InetSocketAddress(HERE, 0));
            show("refused", () -> new Socket(HERE, deaf.getLocalPort()));
        }
    }

    static void closeLater(Socket socket) {
        new Thread(() -> {
            try {
                Thread.sleep(50);
                socket.close();
            } catch (IOException | InterruptedException failure) {
                throw new AssertionError(failure);
            }
        }).start();
    }

    static void select(ProtocolFamily family, SocketAddress address) throws IOException {
        try (Selector selector = Selector.open(); ServerSocketChannel server = ServerSocketChannel.open(family)) {
            server.bind(address).configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
            show("woken", () -> selector.wakeup().select());
            try (SocketChannel client = SocketChannel.open(server.getLocalAddress())) {
                show("ready", selector::select);
                client.write(new ByteBuffer[] {ByteBuffer.allocate(1), ByteBuffer.allocate(2)});
                show("received", () -> server.accept().read(ByteBuffer.allocate(8)));
            }
        }
    }

    static void datagrams() throws IOException {
        try (DatagramSocket first = new DatagramSocket(0, HERE); DatagramSocket second = new DatagramSocket(0, HERE)) {
            first.send(new DatagramPacket(new byte[5], 5, second.getLocalSocketAddress()));
            DatagramPacket packet = new DatagramPacket(new byte[9], 9);
            second.receive(packet);
            show("datagram", () -> packet.getLength() + " " + (packet.getPort() == first.getLocalPort()));
        }
    }

    public static void main(String[] arguments) throws Exception {
        show("name", () -> InetAddress.getByName("localhost").isLoopbackAddress());
        show("interface", () -> NetworkInterface.getByInetAddress(HERE).isLoopback());
        streams();
        select(StandardProtocolFamily.INET, new InetSocketAddress(HERE, 0));
        select(StandardProtocolFamily.UNIX, UnixDomainSocketAddress.of("socket"));
        Files.delete(Path.of("socket"));
        datagrams();
    }
}
