<beans xmlns="http://www.springframework.org/schema/beans" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://www.springframework.org/schema/beans
        http://www.springframework.org/schema/beans/spring-beans.xsd">
  <bean class="Book">
    <property name="title" value="Persuasion"/>
    <property name="years"><list><value>1817</value></list></property>
  </bean>
</beans>
