<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template name="start"><sum><xsl:value-of select="sum((1 to 10) ! (. * .))"/></sum></xsl:template>
</xsl:stylesheet>
