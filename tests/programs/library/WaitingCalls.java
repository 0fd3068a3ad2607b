// Collections do not disturb a call that waits, and closing or interrupting still ends it.
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.GatheringByteChannel;
import java.nio.channels.Pipe;
import java.nio.channels.ReadableByteChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;

public class WaitingCalls {
    static final int BYTES = 1 << 20;

    interface Step {
        void run() throws Exception;
    }

    /** Runs the step once the caller has waited through several collections. */
    static Thread afterCollections(Step step) {
        Thread thread = new Thread(() -> {
            try {
                for (int i = 0; i < 4; i++) {
                    Thread.sleep(15);
                    System.gc();
                }
                step.run();
            } catch (Exception e) {
                throw new AssertionError(e);
            }
        });
        thread.start();
        return thread;
    }

    static void write(String name, GatheringByteChannel sink, ReadableByteChannel source) throws Exception {
        for (boolean gathers : new boolean[] {false, true}) {
            Thread reader = afterCollections(() -> {
                ByteBuffer all = ByteBuffer.allocate(BYTES);
                while (all.hasRemaining() && source.read(all) >= 0) continue;
            });
            ByteBuffer[] halves = {ByteBuffer.allocate(BYTES / 2), ByteBuffer.allocate(BYTES / 2)};
            long written = gathers ? sink.write(halves) : sink.write(ByteBuffer.allocate(BYTES));
            System.out.println(name + " took " + written);
            if (written < BYTES) System.exit(1);
            reader.join();
        }
    }

    static void readUntilEnded(Pipe pipe, Step ending) throws InterruptedException {
        Thread ender = afterCollections(ending);
        try {
            pipe.source().read(ByteBuffer.allocate(1));
        } catch (IOException e) {
            System.out.println(e instanceof java.nio.channels.ClosedChannelException);
        }
        System.out.println("interrupted " + Thread.interrupted());
        ender.join();
    }

    public static void main(String[] args) throws Exception {
        Pipe pipe = Pipe.open();
        write("pipe", pipe.sink(), pipe.source());
        readUntilEnded(pipe, pipe.source()::close);
        readUntilEnded(Pipe.open(), Thread.currentThread()::interrupt);

        try (ServerSocketChannel server = ServerSocketChannel.open()) {
            server.setOption(StandardSocketOptions.SO_RCVBUF, 65536);
            server.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
            SocketChannel client = SocketChannel.open().setOption(StandardSocketOptions.SO_SNDBUF, 65536);
            client.connect(server.getLocalAddress());
            try (SocketChannel peer = server.accept()) {
                write("socket", client, peer);

                client.setOption(StandardSocketOptions.SO_LINGER, 60).configureBlocking(false);
                while (client.write(ByteBuffer.allocate(BYTES)) > 0) continue;
                client.configureBlocking(true);
                Thread reader = afterCollections(() -> {
                    System.out.println("draining");
                    while (peer.read(ByteBuffer.allocate(BYTES)) >= 0) continue;
                });
                client.close();
                System.out.println("lingered");
                reader.join();
            }
        }
    }
}
