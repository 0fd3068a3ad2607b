// args: 200

import java.util.ArrayList;
import java.util.List;

/**
 * Particles under gravity, written with immutable vectors. Each step makes several vectors and iterators for each pair
 * of particles, and only a particle's new position and velocity outlive it.
 */
public class Particles {
    private static final int COUNT = 100;
    private static final double TIME_STEP = 0.001;
    private static final double SOFTENING = 0.01;

    record Vector(double x, double y, double z) {
        Vector plus(Vector other) {
            return new Vector(x + other.x, y + other.y, z + other.z);
        }

        Vector minus(Vector other) {
            return new Vector(x - other.x, y - other.y, z - other.z);
        }

        Vector times(double factor) {
            return new Vector(x * factor, y * factor, z * factor);
        }

        double lengthSquared() {
            return x * x + y * y + z * z;
        }
    }

    static final class Particle {
        Vector position;
        Vector velocity = new Vector(0, 0, 0);

        Particle(Vector position) {
            this.position = position;
        }

        void accelerate(List<Particle> all) {
            double x = 0, y = 0, z = 0;
            for (Particle other : all) {
                Vector offset = other.position.minus(position);
                double distanceSquared = offset.lengthSquared() + SOFTENING;
                Vector pull = offset.times(1 / (distanceSquared * Math.sqrt(distanceSquared)));
                x += pull.x();
                y += pull.y();
                z += pull.z();
            }
            velocity = velocity.plus(new Vector(x, y, z).times(TIME_STEP));
        }

        void move() {
            position = position.plus(velocity.times(TIME_STEP));
        }
    }

    public static void main(String[] args) {
        int steps = args.length > 0 ? Integer.parseInt(args[0]) : 5000;
        List<Particle> particles = new ArrayList<>();
        for (int i = 0; i < COUNT; i++) {
            particles.add(new Particle(new Vector(i % 5, i / 5 % 5, i / 25 + i * 0.01)));
        }
        for (int step = 0; step < steps; step++) {
            for (Particle particle : particles) {
                particle.accelerate(particles);
            }
            for (Particle particle : particles) {
                particle.move();
            }
        }
        double energy = 0;
        for (Particle particle : particles) {
            energy += particle.velocity.lengthSquared() / 2;
        }
        System.out.println("Kinetic energy after " + steps + " steps: " + energy);
    }
}
