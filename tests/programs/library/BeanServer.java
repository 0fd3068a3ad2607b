// The MBean server inside the process, with the platform's beans and the program's.
import java.lang.management.ManagementFactory;
import java.util.List;
import javax.management.*;
import javax.management.openmbean.CompositeData;

public class BeanServer {
    public interface TillMBean {
        int getTotal();

        void setTotal(int total);

        String ring(int amount);
    }

    public static class Till implements TillMBean {
        private int total;

        public int getTotal() {
            return total;
        }

        public void setTotal(int total) {
            this.total = total;
        }

        public String ring(int amount) {
            return "now " + (total += amount);
        }
    }

    public static class Item {
        public String getName() {
            return "tea";
        }
    }

    public interface ShelfMXBean {
        List<Item> getItems();
    }

    public static void main(String[] args) throws Exception {
        MBeanServer server = ManagementFactory.getPlatformMBeanServer();
        ObjectName till = new ObjectName("shop:type=Till");
        ObjectName shelf = new ObjectName("shop:type=Shelf");
        server.registerMBean(new Till(), till);
        server.registerMBean((ShelfMXBean) () -> List.of(new Item()), shelf);
        server.setAttribute(till, new Attribute("Total", 4));
        System.out.println(server.invoke(till, "ring", new Object[] {3}, new String[] {"int"}));
        System.out.println(JMX.newMBeanProxy(server, till, TillMBean.class).getTotal());
        System.out.println(((CompositeData[]) server.getAttribute(shelf, "Items"))[0].get("name"));
        System.out.println(server.queryNames(new ObjectName("shop:*"), null).size());
        CompositeData heap = (CompositeData) server.getAttribute(
                new ObjectName(ManagementFactory.MEMORY_MXBEAN_NAME), "HeapMemoryUsage");
        System.out.println((Long) heap.get("committed") > 0);
        System.out.println(server.getAttribute(new ObjectName(ManagementFactory.RUNTIME_MXBEAN_NAME), "SpecVersion"));
    }
}
