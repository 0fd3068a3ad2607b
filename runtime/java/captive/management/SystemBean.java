package captive.management;

import captive.annotation.Foreign;
import java.lang.management.OperatingSystemMXBean;

final class SystemBean extends Bean implements OperatingSystemMXBean {
    static final SystemBean INSTANCE = new SystemBean();

    private SystemBean() {
        super("type=OperatingSystem");
    }

    @Foreign(value = "getloadavg", borrows = true)
    private static native int loadAverages(double[] averages, int count);

    @Override
    public double getSystemLoadAverage() {
        double[] averages = new double[1];
        return loadAverages(averages, 1) == 1 ? averages[0] : -1;
    }

    @Override
    public int getAvailableProcessors() {
        return Runtime.getRuntime().availableProcessors();
    }

    @Override
    public String getName() {
        return System.getProperty("os.name");
    }

    @Override
    public String getArch() {
        return System.getProperty("os.arch");
    }

    @Override
    public String getVersion() {
        return System.getProperty("os.version");
    }
}
