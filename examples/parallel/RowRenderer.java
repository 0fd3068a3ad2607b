// Renders a Julia set row by row into one shared int[]; each row writes only its own slice.
// flags: --parallel
// env: CAPTIVE_THREADS=2
// stats: stolen_tasks > 0
public class RowRenderer {
    static final int WIDTH = 1400;
    static final int HEIGHT = 1000;
    static final int LIMIT = 1000;

    static int escapeTime(double re, double im) {
        int steps = 0;
        while (steps < LIMIT && re * re + im * im < 4) {
            double nextRe = re * re - im * im - 0.123;
            im = 2 * re * im + 0.745;
            re = nextRe;
            steps++;
        }
        return steps;
    }

    static int colour(int steps) {
        return steps == LIMIT ? 0 : (steps * 9 & 255) << 16 | (steps * 5 & 255) << 8 | 255;
    }

    static void renderRow(int[] pixels, int y) {
        double im = 2.2 * y / HEIGHT - 1.1;
        for (int x = 0; x < WIDTH; x++) {
            pixels[y * WIDTH + x] = colour(escapeTime(2.6 * x / WIDTH - 1.3, im));
        }
    }

    public static void main(String[] args) {
        int[] pixels = new int[WIDTH * HEIGHT];
        for (int y = 0; y < HEIGHT; y++) {
            renderRow(pixels, y);
        }
        long checksum = 0;
        int inside = 0;
        for (int pixel : pixels) {
            checksum = checksum * 31 + pixel;
            if (pixel == 0) inside++;
        }
        System.out.println("inside " + inside);
        System.out.println("checksum " + checksum);
    }
}
